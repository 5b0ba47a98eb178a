;; The primitives that evaluated code performs without a call, and the intrinsics that the
;; standard macros expand to.
(library (scm eval primitives)
  (export open-code intrinsic-procedure)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (only (scm allocate) allocate-record) (only (scm lists) length))

  (define-syntax among
    (syntax-rules ()
      [(_ procedure (primitive ...) build) (cond [(eq? procedure primitive) (build primitive)] ... [else #f])]))

  ;; A step that applies `procedure` to the values of `steps`, or #f if it is not a common primitive.
  (define (open-code procedure steps second-is-constant?)
    (case (length steps)
      [(1)
       (let ([a (car steps)])
         (define-syntax unary (syntax-rules () [(_ primitive) (lambda (frame) (primitive (a frame)))]))
         (among procedure (car cdr cadr null? pair? not zero? symbol?) unary))]
      [(2)
       (let ([a (car steps)] [b (cadr steps)])
         (define-syntax binary
           (syntax-rules ()
             [(_ primitive)
              (if second-is-constant?
                  (let ([value (b #f)]) (lambda (frame) (primitive (a frame) value)))
                  (lambda (frame) (primitive (a frame) (b frame))))]))
         (among procedure (+ - * = < > <= >= eq? eqv? cons vector-ref) binary))]
      [else #f]))

  ;; These trust their operands, just as they do in compiled code.
  (define (intrinsic-procedure name)
    (case name
      [(%word) values]
      [(%object) make-object]
      [(%instance?) (lambda (object type) (%instance? object type))]
      [(%object-of?) (lambda (object type) (%object-of? object type))]
      [(%field %immutable-field) (lambda (object index) (%field object index))]
      [(%set-field!) (lambda (object index value) (%set-field! object index value))]
      [(%fx+) fx+]
      [(%fx-) fx-]
      [else (assertion-violation 'eval "a macro uses an intrinsic that only compiled code has" name)]))

  ;; The one header that a macro uses is that of a record type.
  (define (make-object type . fields)
    (if (fixnum? type)
        (apply (lambda (ancestors size name uid fields sealed? opaque?)
                 (%object record-type-header ancestors size name uid fields sealed? opaque?))
               fields)
        (let ([record (allocate-record type)])
          (do ([rest fields (cdr rest)] [index 0 (fx+ index 1)]) [(null? rest) record]
            (%set-field! record index (car rest)))))))
