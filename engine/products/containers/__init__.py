"""Archives, XML, HDF5 and images from a download, read without trusting them."""
