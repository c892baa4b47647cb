"""The Chen distribution: S(t) = exp(-rate * (exp(t^shape) - 1))."""

from math import exp, expm1, log1p

parameters = ("rate", "shape")  # your names for alpha and theta in S(t) = exp(-alpha * g(t, theta))


def g(t: float, theta: float) -> float:
    return expm1(t**theta)


def dg(t: float, theta: float) -> float:  # the derivative of g in t
    return theta * t ** (theta - 1) * exp(t**theta)


def inverse(y: float, theta: float) -> float:  # the t at which g(t, theta) = y
    return log1p(y) ** (1 / theta)
