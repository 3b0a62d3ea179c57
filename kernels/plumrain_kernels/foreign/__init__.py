"""The one-case kernels behind C's types. They serve ``plumrain.capi`` alone, whose header explains them."""

__all__: list[str] = []
