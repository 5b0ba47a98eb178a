;; `delay` and `force`. A promise drops its thunk once it has a value, so a stream that has been
;; walked keeps nothing behind it alive.
(library (scm promises)
  (export delay force)
  (import (scm intrinsics) (scm syntax derived) (scm structures) (scm checks))

  (define-structure promise make-promise promise?
    (thunk promise-thunk set-promise-thunk!)
    (value promise-value set-promise-value!))

  (define-syntax delay
    (syntax-rules ()
      [(_ expression) (make-promise (lambda () expression) #f)]))

  (define (force promise)
    (check-type 'force promise promise? promise)
    (let ([thunk (promise-thunk promise)])
      (when thunk
        (let ([value (thunk)])
          ;; The thunk may have forced this same promise, and the first value stands.
          (when (promise-thunk promise)
            (set-promise-thunk! promise #f)
            (set-promise-value! promise value)))))
    (promise-value promise)))
