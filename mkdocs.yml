site_name: GcoPS
site_description: Colocalization of fluorescent markers, from a folder of images to a report

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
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

hooks: [.ci/site_files.py, .ci/message_pages.py]

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Get started:
      - Overview: index.md
      - Install: install.md
      - Tutorial: tutorial.md
      - Which number do I report?: which-number.md
      - Gallery: gallery.md
      - Upgrading: upgrading.md
  - Guides:
      - Set up by eye: app.md
      - Run an analysis: usage.md
      - Organise samples: samples.md
      - Outline regions: regions.md
      - Find cells: cells.md
      - Choose a segmentation: segmentation.md
      - Use control images: controls.md
      - Count partners: objects.md
      - Measure recruitment and translocation: enrichment.md
      - Analyse dSTORM and PALM: localisations.md
      - Read the report: report.md
      - Settle a caveat: caveats.md
      - Work in Python: python.md
      - Use Snakemake: snakemake.md
      - Run on a cluster: cluster.md
  - How it works:
      - The test: method.md
      - P-values and intervals: calibration.md
      - Spot detection: spots.md
      - Artefacts: artefacts.md
      - Conditions and replicates: campaigns.md
      - Simulation study: study.md
      - Speed and memory: performance.md
      - Architecture: architecture.md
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
  - Reference:
      - Glossary: glossary.md
      - Settings: configuration.md
      - File formats: formats.md
      - Result files: outputs.md
      - Notes, warnings and caveats: messages.md
      - Python functions: api.md
