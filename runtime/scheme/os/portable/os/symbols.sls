;; The host interns symbols, so that code which it loads later agrees with `string->symbol`.
(library (scm os symbols)
  (export intern)
  (import (scm intrinsics) (scm os requests))

  (define (intern string) (service intern string)))
