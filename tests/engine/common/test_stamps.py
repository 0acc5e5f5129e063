from hyperloom.engine.common.stamps import raster_stamps

STATISTICS = (
    '<Metadata>\n <MDI key="STATISTICS_MEAN">4</MDI>\n</Metadata><Histograms>1</Histograms>'
)


def test_a_sidecar_counts_by_all_but_its_statistics(tmp_path):
    def stamped(band):
        sidecar = tmp_path / "a.tif.aux.xml"
        sidecar.write_text(
            f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>'
        )
        return raster_stamps([str(sidecar)])

    zero, one = (f"<NoDataValue>{value}</NoDataValue>" for value in (0, 1))
    assert stamped(STATISTICS) == raster_stamps([])
    assert stamped(zero) == stamped(zero + STATISTICS) != stamped(one + STATISTICS)
