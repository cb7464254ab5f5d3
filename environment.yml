# For conda and Binder. A test keeps it in step with pyproject.toml.
name: eegnb
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pytorch-cpu>=2.11,<3
  - pip
  - pip:
      - --editable .[lab]
