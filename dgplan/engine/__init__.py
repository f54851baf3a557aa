"""From a model to a plan with a proved bound. The only package that calls HiGHS."""
