site_name: tivc-dist
site_description: Small vertex covers of huge graphs
use_directory_urls: false # so that the pages also open from a disk. Only the search needs a server
theme:
  name: readthedocs
  highlightjs: false # it would come from another host
extra_css: [site.css]
hooks: [scripts/site_hook.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/signatures.py]
            show_root_heading: true
            show_root_full_path: true
            show_source: false
            show_bases: false
            separate_signature: true
            heading_level: 3
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - Guides:
      - cameras.md
      - sets.md
      - sensors.md
      - weights.md
      - certificates.md
      - tiles.md
      - merging.md
      - python.md
  - Guides to experiments:
      - compare.md
      - sweeps.md
      - many.md
      - own-solver.md
      - reports.md
      - tuning.md
      - slurm.md
      - clusters.md
  - Reference:
      - cli.md
      - reference.md
      - formats.md
      - maps.md
      - benchmarks.md
  - Internals:
      - solvers.md
      - architecture.md
      - storage.md
      - certificate-format.md
