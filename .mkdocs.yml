# mkdocs build --strict -f .mkdocs.yml
site_name: drgenomics
site_description: Drug-sensitive genes and gene networks by double regression
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - Home: index.md
  - Tutorials:
      - drug-tutorial.md
      - patient-tutorial.md
      - scanpy-tutorial.md
      - plugins.md
  - Using it:
      - cli.md
      - importing.md
      - plates.md
      - input-values.md
      - results.md
      - reports.md
      - follow-up.md
      - small-screens.md
      - outcomes.md
      - pools.md
      - literature.md
      - large-jobs.md
  - The method:
      - statistics.md
      - programs.md
      - networks.md
      - gene-answers.md
      - comparing-groups.md
      - methods.md
      - accuracy.md
      - comparison.md
      - paper.md
      - performance.md
  - Reference:
      - glossary.md
      - upgrading.md
      - api.md
      - architecture.md

validation:
  omitted_files: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

extra_javascript:
  - https://cdnjs.cloudflare.com/ajax/libs/mathjax/3.2.2/es5/tex-mml-chtml.min.js

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 2
            show_root_heading: true
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            docstring_section_style: list
