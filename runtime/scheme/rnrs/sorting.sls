;; Sorting: chapter 4 of the standard libraries.
(library (rnrs sorting (6))
  (export
    list-sort vector-sort vector-sort!)
  (import (scm sorting)))
