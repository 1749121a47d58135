# The hooks use the project's own virtual environment, so they run what CI runs.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and the layers of imports
        entry: scripts/lint
        language: script
        types: [python]
        pass_filenames: false
