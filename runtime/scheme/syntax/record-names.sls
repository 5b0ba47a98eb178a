;; What a record name is bound to. It is a `syntax-rules` macro that hands its description to
;; `answer`, so the standard libraries can define and use record names too.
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
           [(_ (query _ . request)) (answer type descriptor layout . request)]))]))

  ;; The request is "type", "descriptor", or "child" and the definition of a child type.
  (define-syntax describe-record
    (syntax-rules ()
      [(_ name . request) (name (query name . request))]))

  ;; A record name consumes the query, so it is expanded only as the operand of something else.
  (define-syntax query
    (syntax-rules ()
      [(_ name . request) (%syntax-error "not the name of a record type" name)]))

  ;; Unchecked code is made from a layout, so only a real record name can reach this.
  (define-syntax answer
    (syntax-rules ()
      [(_ type descriptor layout "type") type]
      [(_ type descriptor layout "descriptor") descriptor]
      [(_ type descriptor layout "child" definition) (define-child-type type descriptor layout definition)]))

  (define-syntax define-child-type (%linked (scm syntax records) expand-child-definition))

  (define-syntax record-type-descriptor
    (syntax-rules ()
      [(_ name) (describe-record name "type")]))

  (define-syntax record-constructor-descriptor
    (syntax-rules ()
      [(_ name) (describe-record name "descriptor")])))
