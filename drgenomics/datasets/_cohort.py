"""A made-up trial whose truth is known."""

import numpy as np
import pandas as pd
from anndata import AnnData

from drframework import InputError

_N_PATIENTS = 400
_FEWEST_GENES = 50


def simulated_cohort(*, n_genes: int = 1000, random_state: int = 0) -> AnnData:
    """400 made-up patients, randomised between a placebo and Simdrug.

    The first gene shortens survival in both arms. The second shortens it with the placebo and
    lengthens it with Simdrug. The last fifth of the genes follow one state of the tumour, which
    shortens survival and worsens the response.

    Args:
        n_genes: The number of genes, from 50.
        random_state: The seed. Another gives a second cohort with the same truth.

    Returns:
        Patients x genes. `obs` has "months", "status" (as cBioPortal writes it), "arm" and
        "response" (RECIST's).

    Examples:
        >>> simulated_cohort(n_genes=50).obs["status"].cat.categories.tolist()
        ['0:LIVING', '1:DECEASED']
    """
    if not isinstance(n_genes, int | np.integer) or n_genes < _FEWEST_GENES:
        raise InputError(f"n_genes must be a whole number from {_FEWEST_GENES}, not {n_genes!r}.")
    rng = np.random.default_rng(random_state)
    genes, state = rng.normal(size=(_N_PATIENTS, n_genes)), rng.normal(size=_N_PATIENTS)
    genes[:, -(n_genes // 5) :] += np.outer(state, np.linspace(1.2, 0.6, n_genes // 5))
    is_treated = rng.random(_N_PATIENTS) < 0.5
    log_hazards = 0.7 * genes[:, 0] + 0.5 * state - (is_treated - 0.5) * (0.4 + genes[:, 1])
    lives, follow_up = rng.exponential(30 * np.exp(-log_hazards)), rng.uniform(12, 72, _N_PATIENTS)
    shrinkage = np.digitize(rng.logistic(-state), [-1, 0.5, 2])
    obs = pd.DataFrame(
        {
            "months": np.minimum(lives, follow_up).round(1),
            "status": pd.Categorical(np.where(lives <= follow_up, "1:DECEASED", "0:LIVING")),
            "arm": pd.Categorical(np.where(is_treated, "Simdrug", "placebo")),
            "response": pd.Categorical(np.array(["PD", "SD", "PR", "CR"])[shrinkage]),
        },
        [f"SIMPATIENT-{random_state}-{k + 1:03}" for k in range(_N_PATIENTS)],
    )
    names = [f"SIMGENE{k + 1:0{len(str(n_genes))}}" for k in range(n_genes)]
    return AnnData(genes.astype(np.float32), obs=obs, var=pd.DataFrame(index=names))
