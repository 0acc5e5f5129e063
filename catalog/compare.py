"""The tool that compares methods. Its choices are the classifying tools of the catalog."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .common import INPUT, METRICS, REPORT, SEED, SUBSET, THREADS, TRAINING_DATA
from .custom import CLASSIFIERS
from .declaration import Group, Kind, Parameter, Tool


def compare_tool(tools: Sequence[Tool]) -> Tool:
    classifying = {tool.id: tool for tool in tools if tool.classifies}
    methods = Parameter(
        "METHODS",
        "Methods",
        Kind.CHOICES,
        "Classifying tools, each with its defaults; or a classifier such as svm, on the spectra "
        "alone.",
        default=("classify", "threestage", "svm"),
        choices=(*sorted(classifying), *CLASSIFIERS),
    )
    recipe = [
        replace(setting, label=f"{setting.label} of 'custom'", advanced=True)
        for setting in classifying["custom"].settings
    ]
    return Tool(
        "comparemethods",
        "Compare methods",
        Group.ASSESS,
        "Find out which method suits your scene, by testing several on the same held-out "
        "training polygons.\n\n"
        "The report has one table and chart of their accuracy, its spread and their time. "
        "McNemar's test, counting patches and not pixels, says which differences are more than "
        "chance. Each method is fitted up to six times, and no map is written.",
        (
            INPUT,
            *TRAINING_DATA,
            methods,
            *recipe,
            *SUBSET,
            replace(SEED, help="The same inputs and seed give the same splits and accuracies."),
            THREADS,
            replace(REPORT, label="Comparison"),
            METRICS,
        ),
        job="compare:run",
        citation="McNemar (1947), Note on the sampling error of the difference between correlated "
        "proportions or percentages, Psychometrika 12.",
    )
