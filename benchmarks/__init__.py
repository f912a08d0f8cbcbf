"""The measurements behind docs/benchmarks.md and docs/speed.md. See `python -m benchmarks -h`.

experiments/  one module for each claim: its cases, its figure and its findings
peers/        the other solvers and the baselines, which do not import geopricing
harness/      times cases, checks their answers, and saves the results
display/      turns saved results into figures and tables
"""
