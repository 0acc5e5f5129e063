"""The sources that tools of several groups cite."""

TWO_STAGE = (
    "Chan, Kan, Nikolova and Plemmons (2020), A two-stage method for spectral-spatial "
    "classification of hyperspectral images, Journal of Mathematical Imaging and Vision 62."
)
NESTED_WINDOW = (
    "Ren, Wang, Liu, Wang and Wu (2021), An SVM-based nested sliding window approach for "
    "spectral-spatial classification of hyperspectral images, Remote Sensing 13, 114."
)
DUAL_SPATIAL = (
    "Duan, Ghamisi, Kang, Rasti, Li and Gloaguen (2020), Fusion of dual spatial information for "
    "hyperspectral image classification, IEEE Transactions on Geoscience and Remote Sensing."
)
SALIENCY_PROFILES = (
    "Lu and Hu (2020), Hyperspectral image classification via exploring spectral-spatial "
    "information of saliency profiles, IEEE Journal of Selected Topics in Applied Earth "
    "Observations and Remote Sensing, doi:10.1109/JSTARS.2020.3003053."
)
COMPOSITE_KERNELS = (
    "Camps-Valls, Gomez-Chova, Munoz-Mari, Vila-Frances and Calpe-Maravilla (2006), Composite "
    "kernels for hyperspectral image classification, IEEE Geoscience and Remote Sensing Letters 3."
)
TGRS = "IEEE Transactions on Geoscience and Remote Sensing"
JSTARS = "IEEE Journal of Selected Topics in Applied Earth Observations and Remote Sensing"
