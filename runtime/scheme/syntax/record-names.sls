;; What a record name is bound to. It is a `syntax-rules` macro that hands its description to
;; another macro, so the standard libraries can define and use record names too.
(library (scm syntax record-names)
  (export define-record-name describe-record record-type-descriptor record-constructor-descriptor)
  (import (scm intrinsics))

  ;; (define-record-name name type constructor-descriptor [layout])
  ;; The two expressions are evaluated at each use. LAYOUT is what `define-record-type` knows of the
  ;; type at expansion time; without it, a child type is made by the procedural layer.
  (define-syntax define-record-name
    (syntax-rules ()
      [(_ name type descriptor) (define-record-name name type descriptor #f)]
      [(_ name type descriptor layout)
       (define-syntax name
         (syntax-rules (query)
           [(_ (query _ receiver . operands)) (receiver type descriptor layout . operands)]))]))

  ;; (describe-record name receiver operand ...)
  ;; becomes (receiver type constructor-descriptor layout operand ...).
  (define-syntax describe-record
    (syntax-rules ()
      [(_ name receiver . operands) (name (query name receiver . operands))]))

  ;; A record name consumes the query, so it is expanded only as the operand of something else.
  (define-syntax query
    (syntax-rules ()
      [(_ name . rest) (%syntax-error "not the name of a record type" name)]))

  (define-syntax record-type-descriptor
    (syntax-rules ()
      [(_ name) (describe-record name select-type)]))

  (define-syntax record-constructor-descriptor
    (syntax-rules ()
      [(_ name) (describe-record name select-descriptor)]))

  (define-syntax select-type
    (syntax-rules ()
      [(_ type descriptor layout) type]))

  (define-syntax select-descriptor
    (syntax-rules ()
      [(_ type descriptor layout) descriptor])))
