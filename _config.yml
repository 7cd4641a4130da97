# The settings of the book. book/conf.py hands them to Sphinx; book/_toc.yml orders the pages.
title: Optimization, Executed
author: The authors of Optimization, Executed
language: en

# Where the course is published. The publishing workflow fills in those that are left empty.
# The git repository, such as https://github.com/OWNER/NAME. Workbooks install the course from it.
repository:
# The branch, tag or commit that they install; if empty, the default branch.
revision:
# The built book, such as https://OWNER.github.io/NAME.
site:

parse:
  myst_enable_extensions: [amsmath, dollarmath]
  myst_dmath_double_inline: true
  myst_heading_anchors: 3

notebooks:
  # papermill has run them already.
  nb_execution_mode: "off"
  nb_render_markdown_format: myst
  nb_code_prompt_show: show code
  nb_code_prompt_hide: hide code

theme:
  home_page_in_toc: false
  show_toc_level: 1
  max_navbar_depth: 2
  collapse_navbar: true
  toc_title: On this page
  use_download_button: false
  use_fullscreen_button: false
  navbar_persistent: []
  pygments_dark_style: github-dark
  footer_content_items: [extra-footer.html]
  extra_footer: <p>Text and code are under the MIT licence. Every output comes from a run.</p>

sphinx:
  extensions:
    - myst_nb
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx_copybutton
    - sphinx_external_toc
    - sphinx-mathjax-offline
    - optlib.tooling.book.extension
  html_theme: sphinx_book_theme
  html_static_path: [_static]
  templates_path: [_templates]
  html_css_files: [book.css]
  html_js_files: [formulas.js, book.js]
  html_additional_pages: {search: search.html}
  # formulas.js typesets what is in view first. A formula is no stop for the Tab key.
  mathjax3_config:
    startup: {typeset: false}
    options: {menuOptions: {settings: {inTabOrder: false}}}
  # The sources hold the solutions.
  html_copy_source: false
  html_show_sourcelink: false
  html_use_index: false
  use_multitoc_numbering: false
  # The reference
  default_role: literal
  add_module_names: false
  autodoc_typehints: none
  autodoc_preserve_defaults: true
  autodoc_member_order: bysource
  napoleon_use_ivar: true
  napoleon_use_rtype: false
