;; Raising and handling. `handlers` is the list of installed handlers, the current one first.
(library (scm exceptions)
  (export with-exception-handler guard raise raise-continuable
          error assertion-violation implementation-restriction describe)
  (import (except (scm intrinsics) raise error assertion-violation) (scm syntax derived)
          (scm atomic context) (scm control) (scm checks) (scm conditions))

  (define (with-exception-handler handler thunk)
    (check-procedure 'with-exception-handler handler)
    (check-procedure 'with-exception-handler thunk)
    (call-with-handlers (cons handler handlers) thunk))

  (define (raise object)
    (let ([installed handlers])
      (cond
        [(null? installed) ((%linked (scm uncaught) stop-program) object)]
        [else
         (set! handlers (%cdr installed))
         ((%car installed) object)
         (raise (describe (make-non-continuable-violation) 'raise
                          "the handler returned from a non-continuable exception" (list object)))])))

  (define (raise-continuable object)
    (let ([installed handlers])
      (if (null? installed)
          ((%linked (scm uncaught) warn-or-stop-program) object)
          (call-with-handlers (%cdr installed) (lambda () ((%car installed) object))))))

  ;; KIND is a simple condition, and WHO may be #f.
  (define (describe kind who message irritants)
    (let ([message (make-message-condition message)] [irritants (make-irritants-condition irritants)])
      (if who
          (condition kind (make-who-condition who) message irritants)
          (condition kind message irritants))))

  (define-syntax define-raiser
    (syntax-rules ()
      [(_ name make-kind)
       (define (name who message . irritants)
         (unless (or (not who) (symbol? who) (string? who))
           (assertion-violation 'name "who is not a symbol, a string or #f" who))
         (check-type 'name message string? string)
         (raise (describe (make-kind) who message irritants)))]))

  (define-raiser error make-error)
  (define-raiser assertion-violation make-assertion-violation)
  (define-raiser implementation-restriction make-implementation-restriction-violation)

  (define-syntax guard
    (syntax-rules (else)
      [(_ (variable clause ... [else form more ...]) body rest ...)
       (call-with-fallback (lambda () body rest ...)
                           (lambda (variable) (cond clause ... [else form more ...])))]
      [(_ (variable clause ...) body rest ...)
       (call-with-guard (lambda () body rest ...)
                        (lambda (variable raise-again) (cond clause ... [else (raise-again)])))]))

  ;; For clauses that accept everything, and so never go back to the `raise`.
  (define (call-with-fallback body handle)
    (call-with-place
      (lambda (guard-place)
        (define (handler object) (call-at guard-place (lambda () (handle object))))
        (call-with-handlers (cons handler handlers) body))))

  (define (call-with-guard body handle)
    (call-with-place
      (lambda (guard-place)
        (define (handler object)
          (call-with-place
            (lambda (raise-place)
              (define (raise-again) (call-at raise-place (lambda () (raise-continuable object))))
              (call-at guard-place (lambda () (handle object raise-again))))))
        (call-with-handlers (cons handler handlers) body)))))
