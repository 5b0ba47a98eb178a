;; Takes forms apart for `eval`'s expander, and rejects those that are malformed.
(library (scm eval forms)
  (export reject malformed unbound binding-of core-keyword form-parts check-name declare!
          make-variable variable-name variable-boxed? box-variable!
          variable-frame variable-index place-variable!)
  (import (scm intrinsics) (scm syntax derived) (scm structures) (scm lists) (scm conditions)
          (only (scm syntax procedures) syntax-violation) (scm syntax scopes))

  (define reject
    (case-lambda
      [(message form) (reject message form #f)]
      [(message form part)
       (let ([head (if (pair? form) (car form) form)])
         (syntax-violation (and (name? head) (name-symbol head)) message (form->datum form) (form->datum part)))]))

  (define (malformed form) (reject "invalid syntax" form))

  (define (unbound name)
    (let ([symbol (name-symbol name)])
      (raise (condition (make-who-condition symbol) (make-message-condition "unbound identifier")
                        (make-syntax-violation symbol #f) (make-undefined-violation)))))

  ;; A binding, or #f.
  (define (binding-of name scope)
    (let ([meaning (resolve name scope)])
      (cond
        [(binding? meaning) meaning]
        [(symbol? meaning) ((%linked (scm eval libraries) labelled-binding) meaning)]
        [else #f])))

  ;; The name of the core keyword that `form` is an identifier for, or #f.
  (define (core-keyword form scope)
    (let ([binding (and (name? form) (binding-of form scope))])
      (and binding (eq? (binding-kind binding) 'keyword) (binding-value binding))))

  ;; (form-parts form otherwise [formals body ...] ...) evaluates the first body whose formals fit
  ;; the list `form`, and calls `otherwise` on any other form.
  (define-syntax form-parts
    (syntax-rules ()
      [(_ form otherwise clause ...)
       (let ([whole form])
         (if (list? whole)
             (apply (case-lambda clause ... [parts (otherwise whole)]) whole)
             (otherwise whole)))]))

  (define (check-name name form)
    (unless (name? name) (reject "expected an identifier" form name)))

  (define (declare! name scope kind value form)
    (check-name name form)
    (let ([binding (make-binding kind value #f)])
      (when (bind-name! scope name binding) (reject "an identifier is bound twice" form name))
      binding))

  (define-structure variable new-variable variable?
    (name variable-name)
    (boxed? variable-boxed? set-variable-boxed!)
    (frame variable-frame set-variable-frame!)
    (index variable-index set-variable-index!))

  (define (make-variable name boxed?) (new-variable name boxed? #f #f))
  (define (box-variable! variable) (set-variable-boxed! variable #t))

  (define (place-variable! variable frame index)
    (set-variable-frame! variable frame)
    (set-variable-index! variable index)))
