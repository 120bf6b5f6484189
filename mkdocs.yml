site_name: echosola
theme: readthedocs
markdown_extensions: [tables]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            show_root_heading: true
            show_source: false
nav:
  - First inversion: index.md
  - Reading a result: results.md
  - Input files: input.md
  - Lags: lags.md
  - Maps: maps.md
  - Simulating and planning: planning.md
  - Surveys: surveys.md
  - Method: method.md
  - How far to trust a result: validation.md
  - The 1994 paper: paper.md
  - Speed: speed.md
  - Coming from PyCCF, JAVELIN or MICA2: other-programs.md
  - The command: commands.md
  - Python: api.md
  - Architecture: architecture.md
