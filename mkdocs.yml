# `make docs` builds this from the copy of the manual that .ci/build_docs.py lays out.
site_name: qpcw
docs_dir: build/manual
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
validation:
  anchors: warn
  unrecognized_links: warn
markdown_extensions:
  - md_in_html
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [.ci/fenced_examples.py]
            docstring_options: {warnings: false}
            # The members that are public.
            filters:
              - ^(decode|decode_batch|decode_in_detail|decode_packed|predict_batch|from_check_matrix|from_dem|from_bits)$
              - ^(unpack_syndromes|explicit_gammas|build|objection|paulis|project|to_rows|plot|status|witness|value)$
              - ^(hx|hz|basis_B|basis_N|logicals|from_paulis|from_css|from_stim|parse_error|format_error|sector|scaled)$
            merge_init_into_class: true
            heading_level: 3
            inherited_members: [to_rows, plot]
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - Home: README.md
  - Tutorial: docs/tutorial.md
  - Guides:
      - docs/memory.md
      - docs/circuits.md
      - docs/failures.md
      - docs/rare-failures.md
      - docs/optimum.md
      - docs/recorded.md
      - docs/postselection.md
      - docs/tuning.md
      - docs/claims.md
      - docs/scaling.md
  - Decoders:
      - docs/decoders.md
      - docs/near-optimum.md
      - docs/arithmetic.md
  - Look-up:
      - docs/commands.md
      - docs/python.md
      - docs/reference.md
      - docs/formats.md
      - docs/glossary.md
      - docs/sources.md
  - Evidence:
      - docs/proofs.md
      - docs/results.md
      - The table of decoders: reports/table/report.md
      - The report on the paper: reports/paper/report.md
      - docs/benchmarks.md
      - docs/machines.md
  - The project:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - docs/architecture.md
