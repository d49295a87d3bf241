"""What a table's labels say of its structure."""

import pytest
from simulated_tables import case, table

from polykay_gen import estimate


def test_labels_that_recur_across_a_nesting_factor_suggest_the_other_structure():
    notes = estimate(case("raters_within_day"), "subject x day / rater", "score").notes
    assert any('"subject x (day / rater)"' in note for note in notes)
    result = estimate(case("raters_within_day"), "subject x (day / rater)", "score")
    assert result.components[-1].estimate == pytest.approx(0.1023, abs=5e-5)


def test_labels_that_restart_everywhere_or_never_suggest_nothing():
    frame = table("A x B / C", (3, 3, 2))
    for labels in frame.C, frame.index:
        notes = estimate(frame.assign(C=labels), "A x B / C", "y").notes
        assert not any("labels" in note for note in notes)


def test_a_factor_may_lie_within_another_if_their_interaction_is_no_term():
    frame = table("A / B", (5, 3, 2), drop=2).assign(B=lambda f: 3 * f.A + f.B)
    added, nested = (estimate(frame, text, "y", method="reml") for text in ("A + B", "A / B"))
    assert added.reml_criterion == pytest.approx(nested.reml_criterion)
