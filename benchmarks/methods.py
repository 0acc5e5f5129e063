"""The rows of the accuracy tables. A run is a tool and the settings that are not its defaults."""

from __future__ import annotations


def _rows(when: str, neighbourhood: str, pattern: str, names: str) -> list[tuple[str, str, str]]:
    return [(when, neighbourhood, pattern.format(name)) for name in names.split()]


FEATURES, REFINER = "custom features={}", "custom refiner={}"

CHOOSING = [
    *_rows("Never", "None", "custom classifier={}", "svm nusvm mlr randomforest knn sam src"),
    *_rows("Never", "None", FEATURES, "bandaverage pca mnf kpca"),
    *_rows("Before", "Fixed", FEATURES, "localmoments gabor rpnet"),
    *_rows("Before", "Adaptive", FEATURES, "nsw emp emap extinctionprofile ifrf pcaepf iap"),
    *_rows("Before", "Adaptive", FEATURES, "saliencyprofile superpixelfeatures"),
    *_rows("Before", "Adaptive", "{}", "nswsvm"),
    *_rows("Before", "Global", FEATURES, "structuralprofile otvca iid"),
    *_rows("During", "Fixed", "{}", "compositekernel jsrc gtr sae dbn cnn"),
    *_rows("During", "Adaptive", "{}", "scmk saliencymk mfl mfasr"),
    *_rows("After", "Adaptive", REFINER, "epf segmentvote"),
    *_rows("After", "Global", REFINER, "stv mrf beliefpropagation wmrf randomwalker"),
    *_rows("After", "Global", "{}", "twostage"),
    *_rows("Before and after", "Several", "{}", "threestage dualspatial classify"),
]

CHAN, LU, HE, DUAN = "Chan and Li 2022", "Lu and Hu 2020", "He et al. 2018", "Duan et al. 2020"
NOT_GIVEN = "-"

PAPERS = [
    (CHAN, "pixels:10", "Three-stage", "threestage window=19 components=52", "92.24"),
    (
        CHAN,
        "pixels:10",
        "with plain PCA",
        "threestage window=19 components=52 reduction=pca",
        "92.24",
    ),
    (CHAN, "pixels:10", "NSW-PCA-SVM", "nswsvm window=19 components=52", "86.48"),
    (CHAN, "pixels:10", "Two-stage", "twostage", "84.42"),
    (CHAN, "pixels:10", "on plain bands", "twostage reduction=none", "84.42"),
    (CHAN, "pixels:10", "MFASR", "mfasr", "81.54"),
    (CHAN, "pixels:10", "nu-SVC", "custom classifier=nusvm", "54.31"),
    (DUAN, "pixels:10", "Dual spatial fusion", "dualspatial", NOT_GIVEN),
    (DUAN, "pixels:10", "structural branch", "dualspatial weight=1", NOT_GIVEN),
    (DUAN, "pixels:10", "walker branch", "dualspatial weight=0", NOT_GIVEN),
    (LU, "pixels:50", "SF-SP-MK", "saliencymk superpixels=200", "97.72"),
    (LU, "pixels:50", "ESP", "custom features=saliencyprofile", "95.00"),
    (LU, "pixels:50", "SC-MK", "scmk", "86.50"),
    (LU, "pixels:50", "Extinction profiles", "custom features=extinctionprofile", "83.88"),
    (LU, "pixels:50", "EMAP", "custom features=emap", "82.33"),
    (LU, "pixels:50", "EMP", "custom features=emp", "74.20"),
    (LU, "pixels:50", "SVM", "custom", "72.41"),
    (HE, "pixels:25", "SVM", "custom", "65.0"),
    (HE, "pixels:25", "SVM, MRF", "custom refiner=mrf", "81.6"),
    (HE, "pixels:25", "EMAP, SVM", "custom features=emap", "77.8"),
    (HE, "pixels:25", "EMAP, SVM, MRF", "custom features=emap refiner=mrf", "88.9"),
    (HE, "pixels:25", "Gabor, SVM", "custom features=gabor", "80.0"),
    (HE, "pixels:25", "Gabor, SVM, MRF", "custom features=gabor refiner=mrf", "86.1"),
    (HE, "pixels:25", "MLR", "custom classifier=mlr", "75.0"),
    (HE, "pixels:25", "MLR, MRF", "custom classifier=mlr refiner=mrf", "84.0"),
    (HE, "pixels:25", "MLR, LBP", "custom classifier=mlr refiner=beliefpropagation", "85.7"),
    (HE, "pixels:25", "EMAP, MLR", "custom features=emap classifier=mlr", "86.1"),
    (HE, "pixels:25", "EMAP, MLR, MRF", "custom features=emap classifier=mlr refiner=mrf", "89.2"),
    (HE, "pixels:25", "Gabor, MLR", "custom features=gabor classifier=mlr", "87.2"),
    (
        HE,
        "pixels:25",
        "Gabor, MLR, MRF",
        "custom features=gabor classifier=mlr refiner=mrf",
        "88.9",
    ),
]
