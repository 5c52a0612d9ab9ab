site_name: lotstudy
site_description: Lot sizing with delivery windows and several container sizes
site_dir: build/site
use_directory_urls: false  # so that the pages open straight from the disk

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

nav:
  - Overview: index.md
  - tutorial.md
  - The study: [running.md, configuration.md, formulas.md, extending.md, revisions.md, views.md, results.md, report.md, clusters.md]
  - The solver: [own-data.md, input-files.md, plans.md, algorithms.md, wider-model.md, wider-methods.md, exact.md, benchmarks.md]
  - The code: [api.md, architecture.md]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [solver, workflow]
          options:
            filters: ["!^_", "!^model_config$"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true  # fields are described in their class's docstring
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
