"""What a model makes of each covariate. It needs the model alone, and no training rows."""

from jssl.explanation.contributions import Explanation, explain
from jssl.explanation.shapes import Shape, covariate_shapes

__all__ = ["Explanation", "Shape", "covariate_shapes", "explain"]
