import numpy as np
import pytest

from featlex.acoustic.moments import total_moments
from featlex.hmm.trees import Split, leaves, splits
from featlex.training.gmm.forest import Forest, log_likelihood

FLOOR = np.full(2, 1e-3)
LEFTS, RIGHTS = np.divmod(np.arange(16), 4)


def question(left=range(4), right=range(4)):
    return np.array([np.isin(np.arange(4), list(side)) for side in (left, right)])


SINGLE = [question(left=[n]) for n in range(4)] + [question(right=[n]) for n in range(4)]


def forest(means, questions, min_frames=10.0, roots=None):
    """Forty frames around each context's mean."""
    frames = [np.random.default_rng(0).normal(mean, 1, (40, 2)) for mean in means]
    moments = np.array([total_moments(each) for each in frames])
    roots = np.zeros(16, int) if roots is None else roots
    contexts = np.column_stack([LEFTS, RIGHTS])
    return Forest(roots, contexts, moments, np.array(questions), FLOOR, min_frames), np.array(frames)


def test_the_gain_is_the_rise_in_log_likelihood_of_the_frames():
    grower, frames = forest(3.0 * (RIGHTS == 2), SINGLE)
    (tree,) = grower.grow(1, 2, 0)

    def fit(group):
        x = group.reshape(-1, 2)
        return (-0.5 * (np.log(2 * np.pi * x.var(0)) + (x - x.mean(0)) ** 2 / x.var(0))).sum()

    assert tree.question == 6
    assert tree.gain == pytest.approx(fit(frames[RIGHTS == 2]) + fit(frames[RIGHTS != 2]) - fit(frames), abs=0.01)


def test_a_conjunction_is_asked_in_one_split_and_gives_unseen_contexts_a_leaf():
    special, seen = np.isin(LEFTS, [0, 1]) & (RIGHTS == 3), np.arange(16) != 7
    grower, _ = forest(4.0 * special, [*SINGLE, question([0, 1], [3])], roots=1 - seen)
    tree, _ = grower.grow(2, 3, 0)
    assert (tree.question, len(list(splits(tree)))) == (8, 1)
    assert (leaves(tree, grower.masks, LEFTS, RIGHTS) == tree.yes).tolist() == special.tolist()


def test_leaves_that_no_question_unites_are_merged():
    odd = np.isin(LEFTS, [1, 3])
    grower, _ = forest(5.0 * odd, SINGLE)
    (tree,) = grower.grow(1, 2, 1.0)
    found = leaves(tree, grower.masks, LEFTS, RIGHTS)
    assert (found == found[4]).tolist() == odd.tolist() and set(found) == {0, 1}


@pytest.mark.parametrize(("min_frames", "frozen", "count"), [(40, [], 10), (150, [], 4), (200, [], 1), (40, [0], 1)])
def test_growth_stops_at_the_size_the_frames_or_a_frozen_root(min_frames, frozen, count):
    grower, _ = forest(np.arange(16.0), SINGLE, min_frames)
    (tree,) = grower.grow(1, 10, 0.25, frozen)
    assert len(set(leaves(tree, grower.masks, LEFTS, RIGHTS))) == count
    assert isinstance(tree, Split) == (count > 1)


def test_no_frames_and_equal_frames_have_a_finite_likelihood():
    assert np.isfinite(log_likelihood(np.array([[0.0] * 5, [3, 3, 3, 3, 3]]), FLOOR)).all()
