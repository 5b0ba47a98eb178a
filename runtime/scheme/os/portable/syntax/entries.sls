;; What the expander calls to evaluate and apply transformers. Each entry returns (#t . result), or
;; (#f message . culprit) for a syntax violation; the machine itself reports any other exception.
(library (scm syntax entries)
  (export accept-transformer evaluate-transformer apply-transformer)
  (import (scm intrinsics) (scm syntax derived) (scm strings) (scm symbols) (scm conditions)
          (only (scm control) call/cc)
          (only (scm exceptions) with-exception-handler raise-continuable)
          (only (scm syntax handles) wrapped? wrapped-handle receive encode) (scm syntax procedures))

  ;; The result is (variable? . procedure).
  (define (accept-transformer value)
    (evaluate-transformer (lambda () value)))

  (define (evaluate-transformer thunk)
    (catching-violations
      (lambda ()
        (let ([value (thunk)])
          (cond
            [(procedure? value) (cons #f value)]
            [(variable-transformer? value) (cons #t (variable-transformer-procedure value))]
            [else (assertion-violation #f "a transformer must be a procedure" value)])))))

  (define (apply-transformer procedure)
    (let ([form (receive)])
      (catching-violations (lambda () (encode (procedure form))))))

  (define (catching-violations thunk)
    (call/cc
      (lambda (return)
        (with-exception-handler
          (lambda (object)
            (if (syntax-violation? object)
                (return (cons* #f (explain object) (culprit object)))
                (raise-continuable object)))
          (lambda () (cons #t (thunk)))))))

  (define (explain violation)
    (define (text object otherwise)
      (cond
        [(string? object) object]
        [(symbol? object) (symbol->string object)]
        [else otherwise]))
    (let ([who (text (and (who-condition? violation) (condition-who violation)) #f)]
          [message (text (and (message-condition? violation) (condition-message violation)) "invalid syntax")])
      (if who (string-append who ": " message) message)))

  ;; The handle of the syntax to point at, or #f. A list that a transformer rebuilt has no place
  ;; of its own, so its first part stands for it.
  (define (culprit violation)
    (define (first-handle form)
      (cond
        [(wrapped? form) (wrapped-handle form)]
        [(and (pair? form) (wrapped? (car form))) (wrapped-handle (car form))]
        [else #f]))
    (or (first-handle (syntax-violation-subform violation))
        (first-handle (syntax-violation-form violation)))))
