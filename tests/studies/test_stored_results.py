"""A pickle names its classes by their modules, so those names must outlive any move."""

import pickle

import pytest

NAMED_BY_VERSION_0_1 = {
    "components.findings": "Component FTest Factor Source",
    "components.model": "Model",
    "components.result": "Estimate",
    "lattice.structure": "Structure",
    "layout.cells": "Grouping Layout",
    "reading.labels": "Labels",
    "reading.numerals": "Response",
    "reading.table": "Table",
    "studies.gauge.findings": "Readings Source",
    "studies.gauge.result": "Gauge",
    "studies.indices": "Fitted Index",
    "studies.reliability.decision": "Decision",
    "studies.reliability.result": "Reliability",
}


@pytest.mark.parametrize(("module", "names"), NAMED_BY_VERSION_0_1.items())
def test_the_classes_in_pickled_results_of_version_0_1_are_found(module, names):
    for name in names.split():
        assert pickle.loads(f"cpolykay_gen.{module}\n{name}\n.".encode()).__name__ == name
