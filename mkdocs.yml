site_name: rww-models
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - First steps:
      - for-modellers.md
      - for-solver-testers.md
      - for-researchers.md
      - for-planners.md
  - The model:
      - model.md
      - horizon.md
      - rules.md
      - price-breaks.md
      - flows.md
      - reacting.md
      - portfolios.md
      - coordination.md
      - robust-costs.md
      - simulation.md
      - study.md
  - The algorithms:
      - routes.md
      - dp.md
      - milp.md
      - decomposition.md
      - search.md
  - Reference:
      - embedding.md
      - plugin.md
      - cvxpy.md
      - recipes.md
      - solvers.md
      - crosscheck.md
      - validating.md
      - textbook-rules.md
      - inputs.md
      - files.md
      - side-tables.md
      - portfolio-files.md
      - estimation.md
      - catalogues.md
      - replication.md
      - limits.md
      - benchmarks.md
      - glossary.md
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
