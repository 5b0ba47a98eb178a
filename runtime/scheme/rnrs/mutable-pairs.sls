;; Mutable pairs: chapter 17 of the standard libraries.
(library (rnrs mutable-pairs (6))
  (export
    set-car! set-cdr!)
  (import (scm intrinsics)))
