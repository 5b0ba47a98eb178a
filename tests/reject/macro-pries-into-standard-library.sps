;; error: unbound identifier `%linked`
(import (rnrs))
(define-syntax pry
  (lambda (form)
    (syntax-case form ()
      [(_ value) (datum->syntax #'value '(%linked (scm allocate) allocate-record))])))
(cond [1 => pry])
