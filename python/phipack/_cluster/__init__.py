"""The parts of a job on a Dask cluster. Only this package imports Dask."""
