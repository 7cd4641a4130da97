# A chapter finds its part by its number, and a part with no page is left out.
# Pages of book/ are named from that folder, without their suffix.
format: jb-book
root: index
parts:
  - caption: Start here
    chapters:
      - file: map
      - file: routes
      - file: plans
      - file: slides
      - file: notation
  - caption: Foundations
    chapters:
      - glob: notebooks/0[1-3]_*
  - caption: Smooth problems
    chapters:
      - glob: notebooks/0[4-9]_*
      - glob: notebooks/10_*
  - caption: Learning at scale
    chapters:
      - glob: notebooks/1[1-4]_*
  - caption: Simple constraints and nonsmooth problems
    chapters:
      - glob: notebooks/1[5-9]_*
      - glob: notebooks/2[0-2]_*
  - caption: Constraints and duality
    chapters:
      - glob: notebooks/2[3-68]_*
  - caption: Projects
    chapters:
      - glob: notebooks/29_*
      - glob: notebooks/3[0-2]_*
  - caption: Appendices
    chapters:
      - glob: notebooks/27_*
      - glob: notebooks/3[3-9]_*
      - glob: notebooks/[4-9][0-9]_*
  - caption: Reference
    chapters:
      - file: choosing
      - file: guarantees
      - file: methods
      - file: api
      - file: bibliography
      - file: glossary
  - caption: Manual
    chapters:
      - glob: manual/students
      - glob: manual/instructors
      - glob: manual/grading
      - glob: manual/proofs
      - glob: manual/building
      - glob: manual/running
      - glob: manual/minimize
      - glob: manual/least_squares
      - glob: manual/nonnegative
      - glob: manual/sparse_models
      - glob: manual/programs
      - glob: manual/fitting
      - glob: manual/completion
      - glob: manual/autodiff
      - glob: manual/clusters
      - glob: manual/benchmarks
      - glob: manual/architecture
      - glob: manual/contributing
      - glob: manual/*
