# conda env create -f environment.yml && conda activate optlib
# The ranges are those of pyproject.toml; pip adds whatever is not listed here.
name: optlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.13
  - matplotlib>=3.9
  - scikit-learn>=1.5
  - ipykernel>=6.29
  - jupyterlab>=4.2
  - jupytext>=1.16
  - papermill>=2.6
  - nbval>=0.11
  - sphinx>=8
  - myst-nb>=1.3
  - sphinx-book-theme>=1.1
  - sympy>=1.13
  - cvxpy>=1.9
  - pip
  - pip:
      - -e .[book,dev]
