site_name: rww-models
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - tutorial.md
  - model.md
  - horizon.md
  - rules.md
  - files.md
  - estimation.md
  - catalogues.md
  - portfolios.md
  - study.md
  - embedding.md
  - plugin.md
  - solvers.md
  - crosscheck.md
  - dp.md
  - replication.md
  - limits.md
  - benchmarks.md
  - api.md
  - architecture.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            merge_init_into_class: true
            show_root_toc_entry: false
            show_source: false
            filters: ["!^_"]
