;; Mutable strings: chapter 18 of the standard libraries.
(library (rnrs mutable-strings (6))
  (export
    string-set! string-fill!)
  (import (scm intrinsics) (scm strings)))
