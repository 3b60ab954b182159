site_name: loolbfp
site_description: Exact leave-one-out outlier scores, and the odd rows and wrong cells of tables
site_dir: build/site
use_directory_urls: false  # so that the site opens from a folder
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs]
validation:
  omitted_files: warn
  absolute_links: warn
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            allow_inspection: false  # read the source, and run none of it
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - Guide:
      - guide/install.md
      - guide/tutorial.md
      - guide/spreadsheet.md
      - guide/new-rows.md
      - guide/paper-score.md
      - guide/groups.md
      - guide/cluster.md
      - guide/certify.md
      - guide/regressions.md
  - Reference:
      - reference/python.md
      - reference/extras.md
      - reference/tables.md
      - reference/command-line.md
      - reference/files.md
  - How it works:
      - how-it-works/method.md
      - how-it-works/detect.md
      - how-it-works/check.md
      - how-it-works/series.md
      - how-it-works/changes.md
      - how-it-works/p-values.md
      - how-it-works/quality.md
      - how-it-works/speed.md
      - how-it-works/certificate.md
      - how-it-works/table-tests.md
      - how-it-works/kernel.md
      - how-it-works/paper.md
      - how-it-works/data.md
