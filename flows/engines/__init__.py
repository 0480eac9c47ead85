"""Where the stages run: in this process, in workers, as Prefect tasks, or on Dask."""
