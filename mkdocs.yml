site_name: chome-index
site_description: A house price index for each chōme of a Japanese market, with honest intervals
site_dir: build/docs
exclude_docs: /generate.py
# Pages are then plain files, which open from disk.
use_directory_urls: false

theme:
  name: readthedocs
  # It would be fetched from another host. Pygments colours the code instead, when the site is built.
  highlightjs: false
  navigation_depth: 2
extra_css: [manual.css]

markdown_extensions:
  - tables
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      # The same anchors as GitHub gives, so that links also work where the pages are read as files.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Contents: index.md
  - Start:
      - start/overview.md
      - start/install.md
      - start/tutorial.md
      - start/reading-an-index.md
      - start/own-market.md
  - How to:
      - how-to/load.md
      - how-to/crawl.md
      - how-to/rents.md
      - how-to/facts.md
      - how-to/value.md
      - how-to/mortgage-book.md
      - how-to/python.md
      - how-to/places.md
      - how-to/own-tables.md
      - how-to/publish.md
      - how-to/schedule.md
      - how-to/correct.md
      - how-to/back-up.md
      - how-to/scale.md
      - how-to/upgrade.md
      - how-to/errors.md
  - Explanation:
      - explanation/data.md
      - explanation/geography.md
      - explanation/imputation.md
      - explanation/land-prices.md
      - explanation/index-model.md
      - explanation/chome.md
      - explanation/combined.md
      - explanation/rents.md
      - explanation/valuation.md
      - explanation/forecast.md
      - explanation/stations.md
      - explanation/spillovers.md
      - explanation/checks.md
      - explanation/single-prices.md
      - explanation/reuse.md
      - explanation/limits.md
      - explanation/references.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/accuracy.md
      - benchmarks/chome.md
      - benchmarks/combined.md
      - benchmarks/valuation.md
      - benchmarks/forecast.md
      - benchmarks/rents.md
      - benchmarks/imputation.md
      - benchmarks/land-prices.md
      - benchmarks/geography.md
      - benchmarks/other-models.md
      - benchmarks/loading.md
      - benchmarks/site.md
      - benchmarks/japan.md
      - benchmarks/speed.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/python.md
      - reference/data-dictionary.md
      - reference/input-formats.md
      - reference/spiders.md
      - reference/site.md
      - reference/workspace.md
      - reference/glossary.md
      - reference/public.md
  - Develop:
      - maintainers.md
