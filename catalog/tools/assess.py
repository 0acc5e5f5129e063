"""Tools that measure the accuracy of a finished map."""

from __future__ import annotations

from dataclasses import replace

from ..common import CLASS_FIELD, INPUT, METRICS, REPORT, SEED, VECTOR_FILES, integer
from ..declaration import Group, Kind, Parameter, Tool

GOOD_PRACTICES = (
    "Olofsson, Foody, Herold, Stehman, Woodcock and Wulder (2014), Good practices for estimating "
    "area and assessing accuracy of land change, Remote Sensing of Environment 148."
)
OTHER_STRATA = (
    "Stehman (2014), Estimating area and map accuracy for stratified random sampling when the "
    "strata are different from the map classes, International Journal of Remote Sensing 35."
)
# What validation points record of their sample, in names short enough for a shapefile.
SAMPLE_FIELDS = (
    "point", "stratum", "strat_px", "strat_area", "total_px", "pixel_wt", "strat_map", "strat_sum",
)  # fmt: skip
MAP = replace(INPUT, label="Class map", help="One band of class codes, from any program.")

TOOLS = (
    Tool(
        "assessaccuracy",
        "Assess accuracy",
        Group.ASSESS,
        "Compare a class map with reference data that played no part in making it.\n\n"
        "It gives overall and average accuracy, kappa, and each class's producer's accuracy, "
        "user's accuracy and F1. It also estimates the accuracy and the true class areas of the "
        "whole map, with 95% intervals. Those need a random sample, such as the points of "
        "'Draw validation points', which may have been drawn for an earlier map.\n\n"
        "Classes are matched by name or code. Reference pixels where the map has no data are "
        "counted and left out. Those that it leaves Unknown are errors, and are listed apart.",
        (
            MAP,
            Parameter(
                "REFERENCE",
                "Reference data",
                Kind.LAYER,
                "Labelled points or polygons, or a raster of class codes, in any CRS.",
            ),
            replace(
                CLASS_FIELD,
                help="The integer or text field that holds the class. A raster needs none.",
                parent="REFERENCE",
                optional=True,
            ),
            REPORT,
            METRICS,
        ),
        job="assess:run",
        products=(
            Parameter("OVERALL_ACCURACY", "Overall accuracy", Kind.NUMBER, "From 0 to 1."),
            Parameter("AVERAGE_ACCURACY", "Average accuracy", Kind.NUMBER, "From 0 to 1."),
            Parameter("KAPPA", "Kappa", Kind.NUMBER, "1 is full agreement, and 0 is chance."),
        ),
        citation=f"{GOOD_PRACTICES} {OTHER_STRATA}",
    ),
    Tool(
        "validationpoints",
        "Draw validation points",
        Group.ASSESS,
        "Draw a random sample of a map's pixels, stratified by class, for you to label.\n\n"
        "Fill in the field 'class' from the ground or a better image, without looking at the map. "
        "Then give the points to 'Assess accuracy'. Do not move them, skip the hard ones or train "
        "on them. They are in random order, so you may stop early.\n\n"
        "The other fields record how the points were drawn. Keep them as they are, and the same "
        "points can assess any later map of the area.",
        (
            MAP,
            integer("COUNT", "Points", "Shared out by the size of each class.", 500, 2, 1_000_000),
            integer(
                "MIN_PER_CLASS",
                "Least points a class",
                "Rare classes get this many, as far as the total allows.",
                30,
                2,
                1_000_000,
            ),
            replace(SEED, help="The same map and seed give the same points."),
            Parameter(
                "OUTPUT",
                "Validation points",
                Kind.VECTOR_OUT,
                "Pixel centres, with an empty field 'class'.",
                extensions=VECTOR_FILES,
            ),
        ),
        job="validation_points:run",
        citation=GOOD_PRACTICES,
    ),
)
