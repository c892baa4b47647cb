"""Analysis of one sample: the result objects of the public interface."""
