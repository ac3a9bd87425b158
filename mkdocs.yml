site_name: GcoPS
site_description: Colocalization of fluorescent markers, from a folder of images to a report

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: teal}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            docstring_options: {warnings: false}  # "a, b:" describes two arguments at once

hooks: [.ci/site_files.py, .ci/message_pages.py, .ci/reference_pages.py]

extra_css: [tables.css]

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Guide:
      - Overview: index.md
      - Install: install.md
      - Set up in the app: guide/app.md
      - Check the report: guide/report.md
      - Which number do I report?: guide/which-number.md
      - Examples:
          - Do these spots coincide?: guide/spots.md
          - Are they on that structure?: guide/structure.md
          - Is this protein recruited?: guide/recruitment.md
          - Do two organelles overlap?: guide/organelles.md
          - Does it change?: guide/change.md
          - In a notebook: guide/notebook.md
  - How to:
      - Organise samples: samples.md
      - Choose regions and find cells: regions.md
      - Correct the masks: segmentation.md
      - Use control images: controls.md
      - Settle a caveat: caveats.md
      - Run from the command line: usage.md
      - Work in Python: python.md
      - Use Snakemake: snakemake.md
      - Run on a cluster: cluster.md
      - Upgrade: upgrading.md
  - Reference:
      - Glossary: reference/glossary.md
      - Settings: reference/settings.md
      - Result files: reference/outputs.md
      - Notes, warnings and caveats: reference/messages.md
      - Python: reference/api.md
      - Inputs:
          - Image formats: reference/formats.md
          - File names and sheets: reference/file-names.md
          - Region files: reference/region-files.md
          - dSTORM and PALM tables: reference/localisations.md
      - Details:
          - The app: reference/app.md
          - The report: reference/report.md
          - Runs and reruns: reference/runs.md
          - Platforms: reference/platforms.md
          - Other coefficients and tools: reference/other-tools.md
  - Validation:
      - Real images: validation/index.md
      - Masks, spots and cells: validation/masks.md
      - Enrichment: validation/enrichment.md
      - Partners: validation/partners.md
      - Caveats, controls and artefacts: validation/caveats.md
      - P-values and intervals: validation/p-values.md
      - Conditions and movies: validation/conditions.md
      - A published experiment: validation/published.md
      - The simulation study: validation/study.md
      - Files and platforms: validation/files.md
      - Speed and memory: performance.md
      - Run a simulation study: study.md
  - Methods:
      - Masks and spots: methods/masks.md
      - Cells: methods/cells.md
      - The test of overlap: methods/overlap.md
      - Calibrated p-values: methods/calibration.md
      - Partners: methods/partners.md
      - Enrichment: methods/enrichment.md
      - Caveats: methods/caveats.md
      - Artefacts: methods/artefacts.md
      - Corrections: methods/corrections.md
      - From tests to conditions: methods/conditions.md
      - Architecture: architecture.md
