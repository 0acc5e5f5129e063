# Generated from the catalog by scripts/write_stubs.py.

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import HyperloomError as HyperloomError

__version__: str

# By what they can do: rasterio ships no types, and GeoPandas need not be installed.
class _RasterioDataset(Protocol):
    def read_masks(self) -> Any: ...

class _GeoDataFrame(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...

class _Classification:
    classes: NDArray[np.int32]
    probabilities: NDArray[np.float32]
    codes: NDArray[np.int32]

_Path: TypeAlias = str | PathLike[str]
_Raster: TypeAlias = _Path | _RasterioDataset
_Vector: TypeAlias = _Path | _GeoDataFrame

def classFactory(iface: Any) -> Any: ...

def classify_array(
    cube: ArrayLike,
    labels: ArrayLike,
    method: Literal["classify", "custom", "cnn", "compositekernel", "dbn", "dualspatial", "gtr", "jsrc", "mfasr", "mfl", "nswsvm", "sae", "saliencymk", "scmk", "threestage", "twostage"] = 'classify',
    *,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    progress: Callable[[float, str], object] | None = None,
    **settings: Any,
) -> _Classification:
    """Classify a cube that is held as an array. No file is written and no argument is changed.

    cube: (rows, cols, bands) of real numbers. NaN, or the mask of a masked array, is nodata.
    labels: (rows, cols) of integer class codes, with 0 for none. Each connected patch of a code
    counts as one training polygon.
    method: The id of any classifying tool, such as "threestage" or "custom".
    settings: That tool's own, and bands, seed, threads, memory_mb, tile_size and progress.

    The result has `classes`, (rows, cols) of the codes with 0 on nodata; `probabilities`,
    (rows, cols, classes) with NaN on nodata; and `codes`, the class of each of those bands.
    Raises HyperloomError on bad input.
    """

def classify(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    leave_unknown: bool = False,
    novelty: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Map classes from a cube and a few training polygons or points, with nothing to tune. Start
    here.

    It weighs five scales, from single pixels to whole fields, on polygons that it holds out,
    and the log says what it chose and why. Fields come out clean, and a city keeps its detail.

    Label three or more separate places for each class. Many small polygons teach it more than
    one large one. It also learns from a class raster or a spectral library.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    leave_unknown: Leave unknown cover unclassified. Pixels that are like no training class get
    a class of their own, named Unknown.
    novelty: Novelty. From 0 to 1: how unlike every training class a pixel is. Above 0.5 it is
    unknown.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def applymodel(
    *,
    input: _Raster,
    model: _Path,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    adapt: bool = False,
    leave_unknown: bool = False,
    novelty: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Map a scene with a model that a classifying tool saved.

    Bands are matched by wavelength. The scene should be of a similar season and pixel size; a
    warning tells if it is unlike the model's own, and adapting often mends that. A model holds
    no positions: give training data only if they lie in this scene and should keep their class.

    input: Cube. A hyperspectral or multispectral raster.
    model: Saved model. A .hlm file.
    training: Training polygons or points. Labelled places that keep their class in the map.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    adapt: Adapt to this scene. Correct each band's gain and offset, without labels, for another
    date or unit.
    leave_unknown: Leave unknown cover unclassified. Pixels that are like no training class get
    a class of their own, named Unknown.
    novelty: Novelty. From 0 to 1: how unlike every training class a pixel is. Above 0.5 it is
    unknown.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def custom(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    features: str | Sequence[str] = ('spectra',),
    classifier: Literal["svm", "nusvm", "mlr", "randomforest", "knn", "sam", "src"] = 'svm',
    refiner: Literal["none", "beliefpropagation", "epf", "mrf", "randomwalker", "segmentvote", "stv", "wmrf"] = 'none',
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Combine any features, a classifier and a refiner in one run.

    Each stage has the defaults of its own tool. For other settings, chain the tools in a model:
    a Features tool, then this one with 'spectra', then a Refine tool.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    features: Features. The spectra, the result of any Features tool, or several of them
    stacked.
    classifier: Classifier. A support vector machine (svm, nusvm), sparse kernel logistic
    regression (mlr), a random forest, nearest neighbours (knn), spectral angle (sam) or sparse
    representation (src).
    refiner: Refiner. Any Refine tool.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def suggestlabels(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    count: int = 20,
    search_area: _Raster | _Vector | None = None,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Find the places whose labels would improve the automatic map most.

    Each point stands for a large area that is in doubt. The points are ranked, spread out and
    kept off mixed edges, and each names its two likeliest classes. Some go to cover that is
    like no class, and their field 'reason' says so.

    Fill in the empty class field where you can, and leave it blank where you cannot. Then give
    the layer as 'More training layers' to any classifying tool, or to this one again.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    count: Number of points. Small rounds teach the most.
    search_area: Area to search. Polygons, or a raster that is not zero, where you are able to
    label.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Suggested points. Best first, with an empty class field to fill in.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def cnn(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int = 11,
    components: int = 24,
    units: int = 32,
    epochs: int = 50,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Learn spectral and spatial filters from the windows round the training pixels.

    It is a compact network of Hyperloom's own design, trained on labels alone, where that of
    the cited paper learns its filters without them. It is a baseline for comparisons: the
    automatic tool is faster, and was more accurate in all our trials.

    Training needs PyTorch: run 'Set up the engine' with 'Add PyTorch'. A saved model is applied
    without it.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd.
    components: Components. The bands are first reduced to this many.
    units: Units in a layer. The filters of each convolution.
    epochs: Epochs. The most passes over the training pixels. With enough polygons it may stop
    sooner.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def compositekernel(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int = 5,
    weight: float = 0.8,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Classify by each pixel's spectrum together with the mean spectrum of a window round it.

    A support vector machine uses a weighted sum of one kernel for each. It is simple and quick,
    and it blurs borders by up to half the window.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd.
    weight: Spatial weight. The spectrum's kernel has the rest.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def dbn(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int = 7,
    components: int = 15,
    reduction: Literal["noiseadjusted", "pca"] = 'noiseadjusted',
    layers: int = 2,
    units: int = 96,
    pretraining: int = 8,
    epochs: int = 50,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Model the scene's unlabelled pixels with a stack of restricted Boltzmann machines, and then
    train it to classify.

    It sees each pixel's spectrum and the principal components of its window. It is a baseline
    for comparisons: the automatic tool is faster, and was more accurate in all our trials.

    Training needs PyTorch: run 'Set up the engine' with 'Add PyTorch'. A saved model is applied
    without it.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd.
    components: Components. Of each pixel in the window.
    reduction: Reduction. Principal and noise-adjusted components, or the bands and plain
    components as in the paper.
    layers: Hidden layers. Each is pre-trained in turn.
    units: Units in a layer. The width of every hidden layer.
    pretraining: Epochs of pre-training. For each layer, on unlabelled pixels. 0 starts from
    random weights.
    epochs: Epochs. The most passes over the training pixels. With enough polygons it may stop
    sooner.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def dualspatial(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    smoother: Literal["tv", "polynomial"] = 'tv',
    smoothing: float = 2.0,
    groups: int = 40,
    components: int = 20,
    beta: float = 5.0,
    reach: int = 48,
    weight: float = 0.3,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Classify twice, smoothing the cube beforehand and the probabilities afterwards, and blend
    the two.

    One support vector machine sees the structural profile. The other sees the spectra, and a
    random walker spreads its result and the training pixels up to the image's edges. It is at
    its best where most fields hold a training pixel.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    smoother: Smoother. Total variation over all bands (tv), as the authors released it, or
    local polynomials, as their paper describes. The polynomials keep more detail, and are much
    slower.
    smoothing: Smoothing. Higher removes coarser texture.
    groups: Band groups. Adjacent bands are averaged into this many. A cube with fewer keeps its
    own.
    components: Components. Kernel principal components of the smoothed bands.
    beta: Edge sharpness (beta). Higher lets weaker edges stop a class.
    reach: Reach (pixels). About the farthest that a training pixel, or any other, has an
    effect.
    weight: Weight of the structural profile. The rest goes to the random walker. 1 or 0 runs
    one branch alone.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def gtr(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int = 9,
    components: int = 30,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Learn a linear rule from a pixel's whole window to its class.

    It is very fast, and blurs borders by half the window. It approximates generalized tensor
    regression from a summary of the paper: ridge regression on MNF components, with
    coefficients of low rank whose spatial factors are not negative.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd.
    components: Components. MNF components given to the regression.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def jsrc(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int = 5,
    sparsity: int = 10,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Describe the spectra in a window by a few training pixels, and take the class that describes
    them best.

    A baseline for comparisons. It needs many labels, and blurs borders by half the window.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd.
    sparsity: Sparsity. How many training pixels may describe a neighbourhood. The time grows
    with it.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def mfasr(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int = 17,
    sparsity: int = 3,
    components: int = 6,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Describe a region that follows the image's edges by a few training pixels, in four kinds of
    features at once.

    The features are MNF components, Gabor texture, morphological profiles and their
    differences. It approximates the published method: the settings are Hyperloom's, the texture
    is that of the Gabor tool, and large regions are thinned to 12 pixels.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. The most pixels a side that a region spans; odd.
    sparsity: Sparsity. How many training pixels may describe a neighbourhood. The time grows
    with it.
    components: Components. Principal components whose profiles are taken.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def mfl(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    components: int = 20,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Fit one sparse logistic regression to the spectra, their attribute profiles, and a kernel of
    each.

    It is accurate on fields with few labels, and has no window to choose. It approximates the
    published method: the profiles are those of the attribute profile tool, and cross-validation
    chooses how the features are scaled.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    components: Components. MNF components whose profiles are taken.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def nswsvm(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int | None = None,
    components: int = 50,
    reduction: Literal["noiseadjusted", "pca"] = 'noiseadjusted',
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Denoise each spectrum with its most similar neighbours, then classify with a support vector
    machine.

    This is the three-stage method without its last stage.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd. If not set, the training data choose between 19 and
    5.
    components: Components. Principal components given to the classifier.
    reduction: Reduction. Components in units of the cube's noise, or plain ones as in the
    paper.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def sae(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int = 7,
    components: int = 15,
    reduction: Literal["noiseadjusted", "pca"] = 'noiseadjusted',
    layers: int = 2,
    units: int = 96,
    pretraining: int = 8,
    epochs: int = 50,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Train a neural network first to reproduce the scene's unlabelled pixels, a layer at a time,
    and then to classify.

    It sees each pixel's spectrum and the principal components of its window. It is a baseline
    for comparisons: the automatic tool is faster, and was more accurate in all our trials.

    Training needs PyTorch: run 'Set up the engine' with 'Add PyTorch'. A saved model is applied
    without it.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd.
    components: Components. Of each pixel in the window.
    reduction: Reduction. Principal and noise-adjusted components, or the bands and plain
    components as in the paper.
    layers: Hidden layers. Each is pre-trained in turn.
    units: Units in a layer. The width of every hidden layer.
    pretraining: Epochs of pre-training. For each layer, on unlabelled pixels. 0 starts from
    random weights.
    epochs: Epochs. The most passes over the training pixels. With enough polygons it may stop
    sooner.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def saliencymk(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    superpixels: int = 0,
    components: int = 20,
    depth: int = 6,
    saliency: float = 20.0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Simplify the image to its salient shapes, pool them over superpixels, and classify them with
    the spectra.

    It excels when every field or object holds a few labels. Its features describe a pixel's
    surroundings, so it is less sure far from any label: spread them over the scene.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    superpixels: Superpixels. About how many cover the whole raster; 0 makes one for every 100
    pixels. Each should be smaller than the objects to map, so a city needs more.
    components: Components. Minimum noise fraction components to make profiles of.
    depth: Profile depth. Images for each component, from all its salient shapes to only the
    outermost.
    saliency: Saliency threshold. How far a shape must stand out from those round and inside it.
    Higher keeps fewer.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def scmk(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    superpixels: int = 0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Classify by each pixel's spectrum, the mean of its superpixel and the mean of the
    superpixels beside it.

    A support vector machine uses a weighted sum of one kernel for each. This approximates the
    published method: the superpixels are SLIC's, not entropy-rate ones, and their number
    follows the scene's size, not its texture.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    superpixels: Superpixels. About how many cover the whole raster; 0 makes one for every 100
    pixels. Each should be smaller than the objects to map, so a city needs more.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def threestage(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    window: int | None = None,
    components: int = 50,
    reduction: Literal["noiseadjusted", "pca"] = 'noiseadjusted',
    beta1: float | None = None,
    beta2: float | None = None,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Denoise each spectrum with its most similar neighbours, classify with a support vector
    machine, and smooth the probabilities.

    It excels on fields and other large patches with very few labels. Even its narrow window
    blurs roads and buildings, so in a city prefer the automatic tool.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    window: Window size. Pixels a side; odd. If not set, the training data choose between 19 and
    5.
    components: Components. Principal components given to the classifier.
    reduction: Reduction. Components in units of the cube's noise, or plain ones as in the
    paper.
    beta1: Flattening (beta 1). Higher removes larger specks. If not set: 0.2, or 0.02 with a
    window of 9 or less.
    beta2: Blurring (beta 2). Higher spreads each class further. If not set: 4, or 0.5 with a
    window of 9 or less.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def twostage(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    reduction: Literal["noiseadjusted", "none"] = 'noiseadjusted',
    beta1: float = 0.2,
    beta2: float = 4.0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    report: _Path | None = None,
    suspects: _Path | None = None,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    metrics: _Path | None = None,
    model: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Classify the spectra with a support vector machine, then smooth the probabilities.

    This is the three-stage method without its window.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    reduction: Reduction. Components in units of the cube's noise, or standardised bands as in
    the paper.
    beta1: Flattening (beta 1). Higher removes larger specks.
    beta2: Blurring (beta 2). Higher spreads each class further.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    report: Accuracy report. One self-contained HTML page.
    suspects: Suspect labels. The training features that were taken for another class when they
    were held out.
    probability: Class probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    metrics: Accuracy figures. The report's figures as JSON.
    model: Saved model. The fitted method, to apply to other scenes.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def bandaverage(
    *,
    input: _Raster,
    groups: int = 40,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Average groups of adjacent bands into fewer, less noisy ones.

    The result keeps the cube's unit. The groups differ in size by one band at most.

    input: Cube. A hyperspectral or multispectral raster.
    groups: Band groups. Adjacent bands are averaged into this many. A cube with fewer keeps its
    own.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def emap(
    *,
    input: _Raster,
    components: int = 20,
    attributes: str | Sequence[str] = ('area', 'deviation'),
    areas: str = '200,500,1000',
    deviations: str = '12.5,25,37.5,50',
    diagonals: str = '10,25,50,100',
    inertias: str = '0.2,0.3,0.4,0.5',
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Describe each pixel by the size, contrast and shape of the regions that it lies in.

    In each minimum noise fraction component, bright and dark regions whose attribute is below a
    threshold are levelled. Deviation and inertia spare regions over 64 pixels long, so that
    tiles agree.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. Minimum noise fraction components to filter.
    attributes: Attributes. What to measure of each region: its area, the standard deviation of
    its grey levels, the diagonal of its bounding box, or its moment of inertia (elongation).
    areas: Area thresholds. In pixels, with commas.
    deviations: Deviation thresholds. In grey levels. Each component spans 0 to 1000.
    diagonals: Diagonal thresholds. In pixels.
    inertias: Inertia thresholds. A disc has 0.16, and longer shapes more.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def emp(
    *,
    input: _Raster,
    components: int = 3,
    radius: int = 8,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Describe each pixel by the width of the bright and dark objects that it lies in.

    Each principal component is opened and closed by reconstruction with discs of growing
    radius. Objects narrower than the disc vanish, and the others keep their outline.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. Principal components to filter.
    radius: Largest radius. Discs of 1 up to this many pixels.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def extinctionprofile(
    *,
    input: _Raster,
    components: int = 3,
    levels: int = 7,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Simplify each component to its most persistent bright and dark peaks, with no thresholds to
    choose.

    Peaks are ranked by area, height, volume, diagonal and standard deviation, within
    overlapping blocks of 160 pixels a side. The ranking by deviation is an approximation: a
    region counts with the highest deviation of any region inside it.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. Minimum noise fraction components to filter.
    levels: Levels. The filters keep 1, 3, 9, ... peaks of a block.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def gabor(
    *,
    input: _Raster,
    form: Literal["lowrank", "full"] = 'lowrank',
    components: int = 60,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Describe each pixel by the waves in its neighbourhood, across the image and along the
    spectrum.

    A bank of 3-D Gabor filters answers at every band. The thousands of responses are scaled to
    unit length and reduced to principal components.

    input: Cube. A hyperspectral or multispectral raster.
    form: Filters. The part of each filter that smooths the image and follows the spectrum's
    slope (lowrank), or the whole complex filter (full), which is much slower.
    components: Components. How many to keep.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def iap(
    *,
    input: _Raster,
    groups: int = 4,
    components: int = 30,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Describe each pixel by smoothed spectra, superpixel means and textures that do not change
    when the image turns.

    Similar bands are grouped, each group is described, and the result is reduced to its
    principal components.

    input: Cube. A hyperspectral or multispectral raster.
    groups: Band groups. Each has its own superpixels and textures.
    components: Components. How many to keep; at most half the bands, or 3.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def ifrf(
    *,
    input: _Raster,
    groups: int = 20,
    sigma_s: float = 200.0,
    sigma_r: float = 0.3,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Average adjacent bands, then smooth each result up to its own edges.

    Fields become nearly uniform and their borders stay sharp.

    input: Cube. A hyperspectral or multispectral raster.
    groups: Band groups. Adjacent bands are averaged into this many. A cube with fewer keeps its
    own.
    sigma_s: Reach (sigma s). In pixels, where all is flat.
    sigma_r: Edge contrast (sigma r). As a share of a band's range. Higher smooths across
    stronger edges.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def iid(
    *,
    input: _Raster,
    groups: int = 32,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Remove shading: changes of brightness between neighbours of the same material.

    This approximates the published method, whose code and settings were not available. It keeps
    the model, a reflectance times a shading in each set of four averaged bands, but the weights
    and the least-squares problem are Hyperloom's own.

    input: Cube. A hyperspectral or multispectral raster.
    groups: Band groups. Adjacent bands are averaged into this many. A cube with fewer keeps its
    own.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def kpca(
    *,
    input: _Raster,
    components: int = 20,
    width: float = 20.0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Reduce a cube to a few bands that can follow curved structure in its spectra.

    The kernel is Gaussian, and is fitted on 500 pixels drawn from the scene.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. How many to keep.
    width: Kernel width. In mean distances between spectra. 20 is nearly linear, and 1 is far
    from it.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def localmoments(
    *,
    input: _Raster,
    window: int = 5,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """The mean and the standard deviation of each band in a window round each pixel.

    All the means come first, then all the deviations. Nodata is left out of both.

    input: Cube. A hyperspectral or multispectral raster.
    window: Window size. Pixels a side; odd.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def mnf(
    *,
    input: _Raster,
    components: int = 20,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Reduce a cube to the few bands with the best ratio of signal to noise.

    Noise is estimated from the differences between adjacent pixels. The components are centred
    and in units of their noise, so one with a variance near 1 holds nothing else.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. How many to keep.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def nsw(
    *,
    input: _Raster,
    window: int = 19,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Replace each spectrum by a weighted mean of the neighbours most like it.

    The mean is over the best-correlated square that contains the pixel, so noise goes and the
    borders of fields stay.

    input: Cube. A hyperspectral or multispectral raster.
    window: Window size. Pixels a side; odd. About a field's width: 19 or more on farms, 5 in
    cities.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def otvca(
    *,
    input: _Raster,
    components: int = 20,
    smoothing: float = 0.1,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Reduce a cube to a few bands that are smooth within objects.

    The axes and the denoised components are fitted together.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. How many to keep.
    smoothing: Smoothing. Higher makes larger flat patches. The authors use 0.01.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def pca(
    *,
    input: _Raster,
    components: int = 20,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Reduce a cube to the few bands that hold most of its variance.

    The components are centred, not scaled, and ordered by variance.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. How many to keep.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def pcaepf(
    *,
    input: _Raster,
    groups: int = 15,
    components: int = 30,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Smooth averaged bands up to their edges at three strengths, and keep the principal
    components of all three.

    Standardise the components before classifying them: the later ones are small but tell
    classes apart.

    input: Cube. A hyperspectral or multispectral raster.
    groups: Band groups. Adjacent bands are averaged into this many. A cube with fewer keeps its
    own.
    components: Components. How many to keep.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def rpnet(
    *,
    input: _Raster,
    window: int = 21,
    components: int = 3,
    layers: int = 5,
    patches: int = 20,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Describe each pixel's surroundings with a convolutional network that needs no training.

    Its filters are patches cut from the image at random. The result is the maps of every layer
    and the cube's own bands, all standardised.

    input: Cube. A hyperspectral or multispectral raster.
    window: Window size. Pixels a side of each patch; odd.
    components: Components. Principal components that each layer filters.
    layers: Layers. Each sees half a patch further.
    patches: Patches. Filters in each layer.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def saliencyprofile(
    *,
    input: _Raster,
    components: int = 20,
    depth: int = 6,
    saliency: float = 20.0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Redraw each component with only its salient shapes, then with fewer and fewer of them.

    A shape is salient when it has strong contrast for the length of its outline. Bright and
    dark shapes are treated alike. These are the paper's ESP features.

    input: Cube. A hyperspectral or multispectral raster.
    components: Components. Minimum noise fraction components to make profiles of.
    depth: Profile depth. Images for each component, from all its salient shapes to only the
    outermost.
    saliency: Saliency threshold. How far a shape must stand out from those round and inside it.
    Higher keeps fewer.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def structuralprofile(
    *,
    input: _Raster,
    smoother: Literal["tv", "polynomial"] = 'tv',
    smoothing: float = 2.0,
    groups: int = 40,
    components: int = 20,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Remove texture and noise from a cube while keeping the borders of objects.

    The bands are averaged, smoothed together, and reduced to kernel principal components.

    input: Cube. A hyperspectral or multispectral raster.
    smoother: Smoother. Total variation over all bands (tv), as the authors released it, or
    local polynomials, as their paper describes. The polynomials keep more detail, and are much
    slower.
    smoothing: Smoothing. Higher removes coarser texture.
    groups: Band groups. Adjacent bands are averaged into this many. A cube with fewer keeps its
    own.
    components: Components. Kernel principal components of the smoothed bands.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def superpixelfeatures(
    *,
    input: _Raster,
    superpixels: int = 0,
    basis: Literal["saliency", "spectra"] = 'saliency',
    components: int = 20,
    depth: int = 6,
    saliency: float = 20.0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """The mean of each pixel's superpixel, and a weighted mean of the superpixels beside it.

    By default they are taken of each image of the saliency profile; stacked with the spectra,
    these are the paper's SF-SP features.

    input: Cube. A hyperspectral or multispectral raster.
    superpixels: Superpixels. About how many cover the whole raster; 0 makes one for every 100
    pixels. Each should be smaller than the objects to map, so a city needs more.
    basis: Take means of. The saliency profile, or the cube's own bands as in SC-MK. With
    'spectra' the settings of the profile are not used.
    components: Components. Minimum noise fraction components to make profiles of.
    depth: Profile depth. Images for each component, from all its salient shapes to only the
    outermost.
    saliency: Saliency threshold. How far a shape must stand out from those round and inside it.
    Higher keeps fewer.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Features. A float32 raster with named bands.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def beliefpropagation(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    smoothness: float = 4.0,
    iterations: int = 10,
    mask: _Raster | _Vector | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Let neighbouring pixels exchange their class probabilities until patches agree.

    It has the Markov random field's prior, but estimates each pixel's probabilities rather than
    one best map. Training pixels, if you give them, keep their class.

    input: Class probabilities. One band for each class, from Hyperloom or from another program.
    training: Training polygons or points. Labelled places that keep their class in the map.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    smoothness: Smoothness. How strongly neighbours prefer the same class. Higher removes larger
    patches.
    iterations: Sweeps. Evidence travels one pixel in each.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Refined probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def epf(
    *,
    input: _Raster,
    guide: _Raster,
    window: int = 7,
    components: int = 1,
    epsilon: float = 0.001,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Let neighbours vote on each pixel's class, with borders drawn to the cube's edges.

    Each class's mask passes through a guided filter. Only the most probable class of each pixel
    counts, so the input need not be well calibrated.

    input: Class probabilities. One band for each class, from Hyperloom or from another program.
    guide: Cube. The image whose edges guide the result.
    window: Window size. Pixels a side; odd.
    components: Components. Principal components of the cube that guide. Try 3 in a city.
    epsilon: Epsilon. Higher smooths across stronger edges.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Refined probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def mrf(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    smoothness: float = 2.0,
    mask: _Raster | _Vector | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Find the map that best balances the class probabilities against the length of its borders,
    by graph cuts.

    It gives solid patches with short borders, and removes thin objects. Training pixels, if you
    give them, keep their class. The refined probabilities are those of each pixel given its
    neighbours' classes, so they overstate the confidence.

    input: Class probabilities. One band for each class, from Hyperloom or from another program.
    training: Training polygons or points. Labelled places that keep their class in the map.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    smoothness: Smoothness. How strongly neighbours prefer the same class. Higher removes larger
    patches.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Refined probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def randomwalker(
    *,
    input: _Raster,
    guide: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    beta: float = 5.0,
    reach: int = 48,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Spread class probabilities through even areas of the cube, but not across its edges.

    Training pixels, if you give them, keep their class and pass it on to the field that they
    lie in.

    input: Class probabilities. One band for each class, from Hyperloom or from another program.
    guide: Cube. The image whose edges guide the result.
    training: Training polygons or points. Labelled places that keep their class in the map.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    beta: Edge sharpness (beta). Higher lets weaker edges stop a class.
    reach: Reach (pixels). About the farthest that a training pixel, or any other, has an
    effect.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Refined probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def segmentvote(
    *,
    input: _Raster,
    guide: _Raster,
    segmentation: Literal["watershed", "superpixels"] = 'watershed',
    superpixels: int = 0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Segment the cube, and give each segment the class that most of its pixels have.

    Specks go and borders follow the image. The refined probabilities are shares of the vote.
    The watershed approximates the published one: a pixel on a border joins the segment with the
    nearest mean, not the nearest vector median.

    input: Class probabilities. One band for each class, from Hyperloom or from another program.
    guide: Cube. The image whose edges guide the result.
    segmentation: Segmentation. A watershed needs no setting. Superpixels have the size that you
    choose.
    superpixels: Superpixels. About how many cover the whole raster; 0 makes one for every 100
    pixels. Each should be smaller than the objects to map, so a city needs more.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Refined probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def stv(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    beta1: float = 0.2,
    beta2: float = 4.0,
    mask: _Raster | _Vector | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Remove specks from class probabilities while keeping large patches.

    Training pixels, if you give them, keep their class and pull their neighbours along.

    input: Class probabilities. One band for each class, from Hyperloom or from another program.
    training: Training polygons or points. Labelled places that keep their class in the map.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    beta1: Flattening (beta 1). Higher removes larger specks.
    beta2: Blurring (beta 2). Higher spreads each class further.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Refined probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def wmrf(
    *,
    input: _Raster,
    guide: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    smoothing: float = 2.0,
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    memory_mb: int = 1024,
    tile_size: int = 0,
    scheduler: str | None = None,
    output: _Path,
    probability: _Path | None = None,
    confidence: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Flatten class probabilities into patches whose borders follow the cube's edges.

    Training pixels, if you give them, keep their class. The weights approximate the published
    ones, whose formula was not available: they fall exponentially with the spectral distance
    between neighbours.

    input: Class probabilities. One band for each class, from Hyperloom or from another program.
    guide: Cube. The image whose edges guide the result.
    training: Training polygons or points. Labelled places that keep their class in the map.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    smoothing: Smoothing. Higher makes larger patches.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs, seed and tiles give the same result.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    tile_size: Tile size (pixels). Pixels a side, without the margin. 0 sizes tiles from the
    memory budget.
    scheduler: Dask scheduler. The address of a dask.distributed cluster whose workers see the
    same files.
    output: Class map. Your own integer codes, or codes from 1 for text classes in sorted order.
    probability: Refined probabilities. One band for each class, in code order. They sum to 1.
    confidence: Confidence. The highest probability of each pixel.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def assessaccuracy(
    *,
    input: _Raster,
    reference: _Raster | _Vector,
    class_field: str | None = None,
    report: _Path | None = None,
    metrics: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Compare a class map with reference data that played no part in making it.

    It gives overall and average accuracy, kappa, and each class's producer's accuracy, user's
    accuracy and F1. It also estimates the accuracy and the true class areas of the whole map,
    with 95% intervals. Those need a random sample, such as the points of 'Draw validation
    points', which may have been drawn for an earlier map.

    Classes are matched by name or code. Reference pixels where the map has no data are counted
    and left out. Those that it leaves Unknown are errors, and are listed apart.

    input: Class map. One band of class codes, from any program.
    reference: Reference data. Labelled points or polygons, or a raster of class codes, in any
    CRS.
    class_field: Class field. The integer or text field that holds the class. A raster needs
    none.
    report: Accuracy report. One self-contained HTML page.
    metrics: Accuracy figures. The report's figures as JSON.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def comparemethods(
    *,
    input: _Raster,
    training: _Vector | None = None,
    class_field: str | None = None,
    more_training: _Vector | Sequence[_Vector] | None = None,
    labels: _Raster | None = None,
    library: _Path | None = None,
    library_field: str | None = None,
    methods: str | Sequence[str] = ('classify', 'threestage', 'svm'),
    features: str | Sequence[str] = ('spectra',),
    classifier: Literal["svm", "nusvm", "mlr", "randomforest", "knn", "sam", "src"] = 'svm',
    refiner: Literal["none", "beliefpropagation", "epf", "mrf", "randomwalker", "segmentvote", "stv", "wmrf"] = 'none',
    mask: _Raster | _Vector | None = None,
    bands: str | None = None,
    seed: int = 0,
    threads: int = 0,
    report: _Path | None = None,
    metrics: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Find out which method suits your scene, by testing several on the same held-out training
    polygons.

    The report has one table and chart of their accuracy, its spread and their time. McNemar's
    test, counting patches and not pixels, says which differences are more than chance. Each
    method is fitted up to six times, and no map is written.

    input: Cube. A hyperspectral or multispectral raster.
    training: Training polygons or points. Labelled places, in any CRS. Give these, a class
    raster or a spectral library, or several.
    class_field: Class field. The integer or text field that holds the class.
    more_training: More training layers. Further layers with the same class field, such as
    suggested points that you filled in.
    labels: Class raster to train on. One band of class codes on any grid, with nodata or 0
    where there is no label. Its names and colours are kept.
    library: Spectral library to train on. An ENVI library, EnMAP-Box's GeoPackage or GeoJSON, a
    table, or a folder of ASD, SED, SIG, ECOSTRESS or USGS files. It is brought to the cube's
    bands and scale.
    library_field: Class field of the library. One of its own, or 'name', 'prefix' (the name
    without its last number) or 'folder'. If it is left out and not plain, the run lists them.
    methods: Methods. Classifying tools, each with its defaults; or a classifier such as svm, on
    the spectra alone.
    features: Features of 'custom'. The spectra, the result of any Features tool, or several of
    them stacked.
    classifier: Classifier of 'custom'. A support vector machine (svm, nusvm), sparse kernel
    logistic regression (mlr), a random forest, nearest neighbours (knn), spectral angle (sam)
    or sparse representation (src).
    refiner: Refiner of 'custom'. Any Refine tool.
    mask: Area to map. Polygons, or a raster that is not zero where to work. The rest is treated
    as nodata.
    bands: Bands to use. Such as 1-103,109-149. Without it: all but empty, constant and flagged
    bands.
    seed: Random seed. The same inputs and seed give the same splits and accuracies.
    threads: Threads. 0 uses every core.
    report: Comparison. One self-contained HTML page.
    metrics: Accuracy figures. The report's figures as JSON.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def validationpoints(
    *,
    input: _Raster,
    count: int = 500,
    min_per_class: int = 30,
    seed: int = 0,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Draw a random sample of a map's pixels, stratified by class, for you to label.

    Fill in the field 'class' from the ground or a better image, without looking at the map.
    Then give the points to 'Assess accuracy'. Do not move them, skip the hard ones or train on
    them. They are in random order, so you may stop early.

    The other fields record how the points were drawn. Keep them as they are, and the same
    points can assess any later map of the area.

    input: Class map. One band of class codes, from any program.
    count: Points. Shared out by the size of each class.
    min_per_class: Least points a class. Rare classes get this many, as far as the total allows.
    seed: Random seed. The same map and seed give the same points.
    output: Validation points. Pixel centres, with an empty field 'class'.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def exampledata(
    *,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Write the Indian Pines scene, with training polygons and separate validation polygons.

    It has 145 x 145 pixels, 200 bands and 16 classes, in the fields 'name' and 'class'. The
    georeferencing is nominal: it will not line up with a basemap.

    output: Folder. Where to put the three layers.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def importmat(
    *,
    input: _Path,
    labels: _Path | None = None,
    variable: str | None = None,
    labels_variable: str | None = None,
    output: _Path,
    polygons: _Path | None = None,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Turn a benchmark cube and its label map, in .mat files, into a GeoTIFF and polygons.

    Such files have no georeferencing, so both layers get one unit a pixel and no CRS. Label 0
    means unlabelled.

    input: Cube. Rows x columns x bands.
    labels: Label map. Rows x columns. Leave it out if it is in the cube's file.
    variable: Cube array. The array's name, such as hsi.Data, if the file holds several that
    could be meant.
    labels_variable: Label array. The array's name, such as hsi.Data, if the file holds several
    that could be meant.
    output: Imported cube. The cube as a GeoTIFF.
    polygons: Label polygons. One for each patch of the label map, with the field 'class'.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """

def importproduct(
    *,
    input: _Path,
    keep_clouds: bool = False,
    white: _Path | None = None,
    dark: _Path | None = None,
    threads: int = 0,
    memory_mb: int = 1024,
    output: _Path,
    progress: Callable[[float, str], object] | None = None,
) -> dict[str, Any]:
    """Turn a download from a satellite or an aircraft, or a camera's scan, into a cube that is
    ready to classify.

    It recognises EnMAP L2A and L1C, PRISMA L2D and L2C, EMIT L2A, DESIS, Tanager, NEON, AVIRIS
    NetCDF, Wyvern, Hyperion, Sentinel-2 L2A and Landsat Collection 2 Level 2. The cube is on a
    map grid, in physical units, with its wavelengths in order, bad bands flagged and clouds
    masked.

    input: Product. The archive as it was downloaded, its folder, or any one of its files.
    keep_clouds: Keep clouds. Otherwise what the product flags as cloud or its shadow becomes
    nodata.
    white: White reference (cameras only). A scan of a white panel. Leave it out if the camera
    saved it beside the scan.
    dark: Dark reference (cameras only). A scan with the shutter closed. Leave it out if the
    camera saved it beside the scan.
    threads: Threads. 0 uses every core.
    memory_mb: Memory budget (MB). Tiles are sized to fit it. The program itself takes about 400
    MB more.
    output: Imported cube. A GeoTIFF, styled in true colour.
    progress: Called with the percentage done and a few words.

    Returns the outputs by keyword. Raises HyperloomError on bad input.
    """
