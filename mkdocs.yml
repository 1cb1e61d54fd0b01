site_name: polsoil
site_description: Soil moisture under vegetation from polarimetric radar
use_directory_urls: false  # so that the built pages also open from disk
strict: true
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [pymdownx.superfences, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options: {show_source: false, show_root_heading: true, show_bases: false, members_order: __all__}
nav:
  - index.md
  - Tutorials: [tutorials/my-farm.md, tutorials/a-region.md, tutorials/training.md, tutorials/own-network.md]
  - Using it: [fetching.md, scenes.md, ancillary.md, tables.md, daily.md, validation.md, calibration.md, methods.md]
  - How good it is: [model-card.md, results.md, speed.md]
  - Research: [physics.md, training.md, networks.md, fitting.md, papers.md, extending.md]
  - Look-up: [inputs.md, reference.md, python.md, glossary.md, references.md]
