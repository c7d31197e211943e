# Tried with micromamba on Linux. The packages come from the same pins that the Makefile uses.
name: lifeplan
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
