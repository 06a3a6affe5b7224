# From this folder: conda env create -f environment.yml
# The packages are the tested pins. This file itself has not been solved by conda.
name: recordrel
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -r requirements-lab.txt
      - -e .
