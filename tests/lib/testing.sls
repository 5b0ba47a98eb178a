;; Checks for test programs. A failing check prints itself, so the expected output no longer matches.
(library (testing)
  (export check check-raises report)
  (import (rnrs))

  (define passed 0)
  (define failed 0)

  (define-syntax check
    (syntax-rules ()
      [(_ expression expected) (check-value 'expression (lambda () expression) expected)]))

  (define-syntax check-raises
    (syntax-rules ()
      [(_ predicate expression) (check-raised 'expression (lambda () expression) 'predicate predicate)]))

  (define (check-value form thunk expected)
    (attempt thunk
             (lambda (value)
               (if (equal? value expected) (pass!) (fail! form "returned" value expected)))
             (lambda (raised) (fail! form "raised" raised expected))))

  (define (check-raised form thunk predicate-form predicate)
    (attempt (lambda () (call-with-values thunk list))
             (lambda (results) (fail! form "returned" (cons 'values results) predicate-form))
             (lambda (raised)
               (if (predicate raised) (pass!) (fail! form "raised" raised predicate-form)))))

  ;; Calls RETURNED on THUNK's value, or RAISED on what it raises, outside the handler's extent.
  (define (attempt thunk returned raised)
    ((call/cc
       (lambda (escape)
         (with-exception-handler
           (lambda (object) (escape (lambda () (raised object))))
           (lambda ()
             (let ([value (thunk)])
               (lambda () (returned value)))))))))

  (define (pass!) (set! passed (+ passed 1)))

  (define (fail! form verb outcome expected)
    (set! failed (+ failed 1))
    (display "FAILED: ")
    (write form)
    (for-each display (list " " verb " "))
    (write (describe outcome))
    (display ", expected ")
    (write expected)
    (newline))

  (define (describe object)
    (if (message-condition? object)
        (list 'condition
              (and (who-condition? object) (condition-who object))
              (condition-message object)
              (if (irritants-condition? object) (condition-irritants object) '()))
        object))

  (define (report)
    (for-each display (list passed " checks passed"))
    (unless (zero? failed)
      (for-each display (list ", " failed " failed")))
    (newline)))
