"""MATPOWER cases: .m files, run by a small evaluator that knows a subset of MATLAB, and .mat files."""
