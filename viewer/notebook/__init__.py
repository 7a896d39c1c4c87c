"""The terrain in a Jupyter notebook. Only `widget.py` knows Jupyter."""
