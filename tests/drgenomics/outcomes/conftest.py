import pytest

import drgenomics as dr


@pytest.fixture
def cohort():
    """SIMGENE001 is prognostic, SIMGENE002 predictive, and the last 20 genes a programme."""
    return dr.datasets.simulated_cohort(n_genes=100)


@pytest.fixture
def second():
    return dr.datasets.simulated_cohort(n_genes=100, random_state=1)
