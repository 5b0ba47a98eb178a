;; Macros whose templates come partly from another library.
(library (made)
  (export first-counter second-counter wrap-all)
  (import (rnrs) (makers))

  (define (inner . items) (cons 'inner items))
  (define-counter first-counter)
  (define-counter second-counter)
  (define-wrapper wrap-all inner))
