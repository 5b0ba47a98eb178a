;; The procedures of (rnrs syntax-case), over whichever wrapped objects the target has.
(library (scm syntax procedures)
  (export identifier? bound-identifier=? free-identifier=? syntax->datum datum->syntax generate-temporaries
          syntax-violation make-variable-transformer variable-transformer? variable-transformer-procedure unwrap)
  (import (scm intrinsics) (scm syntax derived) (scm structures) (scm checks) (scm conditions)
          (only (scm lists walk) check-acyclic) (only (scm syntax scopes) map-leaves) (scm syntax objects))

  ;; Exposes the outermost pair, vector or atom of a syntax object. An identifier stays as it is.
  (define (unwrap object) (if (wrapped? object) (open object) object))

  (define (bound-identifier=? one other)
    (check-type 'bound-identifier=? one identifier? identifier)
    (check-type 'bound-identifier=? other identifier? identifier)
    (same-marks? one other))

  (define (free-identifier=? one other)
    (check-type 'free-identifier=? one identifier? identifier)
    (check-type 'free-identifier=? other identifier? identifier)
    (same-binding? one other))

  (define (syntax->datum object)
    (map-leaves (lambda (leaf) (if (wrapped? leaf) (strip leaf) leaf)) object))

  (define (datum->syntax template datum)
    (check-type 'datum->syntax template identifier? identifier)
    (wrap template datum))

  (define (generate-temporaries items)
    (check-acyclic 'generate-temporaries items)
    (let walk ([rest (unwrap items)])
      (cond
        [(null? rest) '()]
        [(pair? rest)
         (let ([first (make-temporary)])
           (cons first (walk (unwrap (cdr rest)))))]
        [else (wrong-type 'generate-temporaries items 'list)])))

  (define-structure variable-transformer new-variable-transformer variable-transformer?
    (procedure variable-transformer-procedure))

  (define (make-variable-transformer procedure)
    (check-procedure 'make-variable-transformer procedure)
    (new-variable-transformer procedure))

  (define syntax-violation
    (case-lambda
      [(who message form) (syntax-violation who message form #f)]
      [(who message form subform)
       (unless (or (not who) (symbol? who) (string? who))
         (assertion-violation 'syntax-violation "who must be #f, a symbol or a string" who))
       (check-type 'syntax-violation message string? string)
       (let ([who (or who (keyword-of form))]
             [violation (condition (make-message-condition message) (make-syntax-violation form subform))])
         (raise (if who (condition (make-who-condition who) violation) violation)))]))

  (define (keyword-of form)
    (let* ([exposed (unwrap form)]
           [head (if (pair? exposed) (car exposed) exposed)])
      (and (identifier? head) (strip head)))))
