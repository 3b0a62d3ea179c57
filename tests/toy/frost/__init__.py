"""A toy method, as small as one can be: how far the air at the ground is from freezing."""

from plumrain._core.method import Jobs, Method

METHOD = Method(
    __name__, command="_command:frost", archives={"frost": Jobs("_job:Frost")}, sweep="_sweep:adapter"
)
