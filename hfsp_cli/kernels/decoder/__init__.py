"""The paper's decoder from a job permutation to a schedule, and the searches that work through it.

`scalar` takes every rule, and `simd` only shops without any of `Instance.rules`. `batch` chooses.
"""
