site_name: streambb
site_description: Streaming best-basis signal processing
use_directory_urls: false  # so that the built pages also open from a folder

nav:
  - Start: index.md
  - Install: install.md
  - Uses:
      - Zoom, play and point: view.md
      - Look at a recording: spectrogram.md
      - Code a recording: codec.md
      - Code measurements: measurements.md
      - Send sound over a network: real-time.md
      - Code in C: embedded.md
      - Remove noise: denoising.md
      - Listen to a microphone: live.md
      - Work with files and collections: files.md
      - Work on the basis itself: analysis.md
      - Try the papers' other methods: methods.md
  - Reference:
      - API: api.md
      - Glossary: glossary.md
      - Performance: performance.md
      - Format version 1: format.md
      - Format version 2: frame-format.md
      - Format version 3: measurement-format.md
      - Format version 4: wide-format.md
      - The papers: papers.md
  - Inside:
      - Architecture: architecture.md
      - Commit rules: commit-rules.md
      - Development: development.md

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, toc.integrate]

extra_css: [style.css]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
