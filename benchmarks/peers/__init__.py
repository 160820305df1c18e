"""The solvers that we are measured against. OR-Tools and HiGHS cannot share a process."""
