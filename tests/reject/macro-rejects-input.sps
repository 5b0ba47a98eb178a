;; error: macro-rejects-input.sps:7:16 | named: expected a name
(import (rnrs))
(define-syntax named
  (lambda (form)
    (syntax-case form ()
      [(_ name) (syntax-violation #f "expected a name" form #'name)])))
(list 1 (named "text"))
