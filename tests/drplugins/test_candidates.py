from itertools import combinations, islice

import networkx as nx
import numpy as np
import pytest

from drframework import Neighbors
from drplugins.candidates.all_pairs import AllPairs
from drplugins.candidates.blanket import Blanket
from drplugins.candidates.moral import Moral


@pytest.fixture(params=range(3))
def neighbors(request):
    rng = np.random.default_rng(request.param)
    answers = []
    for variable in range(40):
        others = rng.permutation(np.delete(np.arange(40), variable)).tolist()
        answers.append(Neighbors(tuple(others[: rng.integers(4)]), tuple(others[-2:])))
    return answers


def moral_links(neighbors):
    arrows = [(parent, child) for child, own in enumerate(neighbors) for parent in own.selected]
    return {tuple(sorted(edge)) for edge in nx.moral_graph(nx.DiGraph(arrows)).edges}


def test_all_gives_each_pair_once(neighbors):
    expected = [(x, y, None) for x in range(40) for y in range(x + 1, 40)]
    assert list(AllPairs().propose(neighbors)) == expected


def test_all_is_lazy():
    proposed = AllPairs().propose([Neighbors(())] * 200_000)
    assert list(islice(proposed, 2)) == [(0, 1, None), (0, 2, None)]


def test_moral_agrees_with_networkx(neighbors):
    expected = [(x, y, None) for x, y in sorted(moral_links(neighbors))]
    assert list(Moral(runners_up=False).propose(neighbors)) == expected


def test_runners_up_are_tested_and_not_married(neighbors):
    extra = {tuple(sorted((i, j))) for i, own in enumerate(neighbors) for j in own.runners_up}
    assert [pair[:2] for pair in Moral().propose(neighbors)] == sorted(
        moral_links(neighbors) | extra
    )


@pytest.mark.parametrize("runners_up", [True, False])
def test_blanket_follows_the_published_steps(neighbors, runners_up):
    blankets = [set(own.selected) for own in neighbors]
    for i, j in combinations(range(len(neighbors)), 2):
        if set(neighbors[i].selected) & set(neighbors[j].selected):
            blankets[i].add(j)
            blankets[j].add(i)
    expected = [
        (x, y, tuple(sorted(min(blankets[x] - {x, y}, blankets[y] - {x, y}, key=len))))
        for x, y, _ in Moral(runners_up).propose(neighbors)
    ]
    assert list(Blanket(runners_up).propose(neighbors)) == expected
