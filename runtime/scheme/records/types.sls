;; Making and inspecting record types, whose layout the compiler defines.
(library (scm records types)
  (export make-record-type-descriptor register-record-type! record-type-descriptor?
          record? record-rtd record-type-name record-type-parent record-type-uid record-type-generative?
          record-type-sealed? record-type-opaque? record-type-field-names record-field-mutable?
          check-record-type field-position type-size type-name type-parent extends?)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm checks) (scm equality)
          (scm lists) (scm vectors))

  (define (type-ancestors type) (%field type record-type-ancestors-field))
  (define (type-size type) (%field type record-type-size-field))
  (define (type-name type) (%field type record-type-name-field))
  (define (type-uid type) (%field type record-type-uid-field))
  (define (type-fields type) (%field type record-type-fields-field))
  (define (type-sealed? type) (%field type record-type-sealed-field))
  (define (type-opaque? type) (%field type record-type-opaque-field))

  (define (type-depth type) (%vector-length (type-ancestors type)))

  (define (type-parent type)
    (and (%fx>? (type-depth type) 0)
         (%vector-ref (type-ancestors type) (%fx- (type-depth type) 1))))

  ;; Whether `type` is `ancestor` or descends from it.
  (define (extends? type ancestor)
    (or (eq? type ancestor)
        (and (%fx<? (type-depth ancestor) (type-depth type))
             (eq? (%vector-ref (type-ancestors type) (type-depth ancestor)) ancestor))))

  (define (record-type-descriptor? object) (%object-of? object record-type-header))

  (define (check-record-type who object)
    (unless (record-type-descriptor? object)
      (assertion-violation who "not a record-type descriptor" object)))

  (define (make-record-type-descriptor name parent uid sealed? opaque? fields)
    (define who 'make-record-type-descriptor)
    (define (copy-specifier field)
      (unless (and (list? field) (eq? (length field) 2)
                   (memq (car field) '(mutable immutable)) (symbol? (cadr field)))
        (assertion-violation who "a field must be (mutable name) or (immutable name)" field))
      (list (car field) (cadr field)))
    (check-type who name symbol? symbol)
    (when uid (check-type who uid symbol? symbol))
    (check-type who fields vector? vector)
    (when parent
      (check-record-type who parent)
      (when (type-sealed? parent)
        (assertion-violation who "cannot extend a sealed record type" (type-name parent))))
    (register-record-type!
     (%object record-type-header
              (if parent (list->vector (append (vector->list (type-ancestors parent)) (list parent))) '#())
              (fx+ (if parent (type-size parent) 0) (%vector-length fields))
              name
              uid
              (vector-map copy-specifier fields)
              (and sealed? #t)
              (or (and opaque? #t) (and parent (type-opaque? parent))))))

  ;; Returns the first type that was registered with this one's uid, which the symbol itself keeps.
  (define (register-record-type! type)
    (let ([uid (type-uid type)])
      (if uid
          (let ([properties (%field uid symbol-properties-field)])
            (let search ([rest properties])
              (cond
                [(not (pair? rest))
                 (%set-field! uid symbol-properties-field (cons (cons 'record-type type) properties))
                 type]
                [(eq? (caar rest) 'record-type) (check-compatible (cdar rest) type)]
                [else (search (%cdr rest))])))
          type)))

  (define (check-compatible earlier type)
    (define (compare part message)
      (unless (equal? (part earlier) (part type))
        (assertion-violation 'make-record-type-descriptor message (type-uid type))))
    (unless (eq? earlier type)
      (compare type-parent "a record type with this uid has another parent")
      (compare type-fields "a record type with this uid has other fields")
      (compare type-sealed? "a record type with this uid differs in whether it is sealed")
      (compare type-opaque? "a record type with this uid differs in whether it is opaque"))
    earlier)

  (define (record? object)
    (and (%record? object) (not (type-opaque? (%record-type object)))))

  (define (record-rtd record)
    (unless (record? record)
      (assertion-violation 'record-rtd "not a record, or an opaque one" record))
    (%record-type record))

  (define-syntax define-inspector
    (syntax-rules ()
      [(_ (name type) result)
       (define (name type)
         (check-record-type 'name type)
         result)]))

  (define-inspector (record-type-name type) (type-name type))
  (define-inspector (record-type-parent type) (type-parent type))
  (define-inspector (record-type-uid type) (type-uid type))
  (define-inspector (record-type-generative? type) (not (type-uid type)))
  (define-inspector (record-type-sealed? type) (type-sealed? type))
  (define-inspector (record-type-opaque? type) (type-opaque? type))
  (define-inspector (record-type-field-names type) (vector-map (lambda (field) (cadr field)) (type-fields type)))

  ;; Checks `index` against the type's own fields, and returns its place among all of a record's.
  (define (field-position who type index)
    (check-record-type who type)
    (let ([count (%vector-length (type-fields type))])
      (unless (and (fixnum? index) (%fx<=? 0 index) (%fx<? index count))
        (assertion-violation who "not a field index of this record type" index (type-name type)))
      (%fx+ (%fx- (type-size type) count) index)))

  (define (record-field-mutable? type index)
    (field-position 'record-field-mutable? type index)
    (eq? (car (%vector-ref (type-fields type) index)) 'mutable)))
