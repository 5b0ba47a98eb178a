;; R6RS libraries, chapter 12.
(library (rnrs syntax-case (6))
  (export syntax-case syntax _ ... with-syntax quasisyntax unsyntax unsyntax-splicing
          make-variable-transformer identifier? bound-identifier=? free-identifier=?
          syntax->datum datum->syntax generate-temporaries syntax-violation)
  (import (scm intrinsics) (scm syntax procedures) (scm syntax templates))

  (define-syntax quasisyntax expand-quasisyntax))
