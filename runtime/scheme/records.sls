;; The procedural and inspection layers of records.
(library (scm records)
  (export make-record-type-descriptor record-type-descriptor? make-record-constructor-descriptor
          record-constructor record-predicate record-accessor record-mutator
          record? record-rtd record-type-name record-type-parent record-type-uid record-type-generative?
          record-type-sealed? record-type-opaque? record-type-field-names record-field-mutable?
          register-record-type!)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (scm checks) (scm lists)
          (scm records descriptors) (scm records types))

  (define (make-record-constructor-descriptor type parent protocol)
    (define who 'make-record-constructor-descriptor)
    (check-record-type who type)
    (when protocol (check-procedure who protocol))
    (when parent
      (check-descriptor who parent)
      (unless (eq? (descriptor-type parent) (type-parent type))
        (assertion-violation who "not a constructor descriptor of the parent type" parent (type-name type)))
      (when (and (not protocol) (descriptor-protocol parent))
        (assertion-violation who "a record type needs a protocol if its parent has one" (type-name type))))
    (constructor-descriptor type parent protocol))

  (define (check-descriptor who object)
    (unless (constructor-descriptor? object)
      (assertion-violation who "not a record-constructor descriptor" object)))

  (define (record-constructor descriptor)
    (check-descriptor 'record-constructor descriptor)
    (let ([type (descriptor-type descriptor)] [protocol (descriptor-protocol descriptor)])
      (cond
        [(not protocol) (plain-constructor type)]
        [(not (type-parent type)) (protocol (plain-constructor type))]
        [else (partial-constructor type descriptor type '())])))

  (define-syntax small-constructor
    (syntax-rules ()
      [(_ type field ...)
       (case-lambda
         [(field ...) (%object type field ...)]
         [fields (wrong-field-count type (type-size type) fields)])]))

  (define (plain-constructor type)
    (case (type-size type)
      [(0) (small-constructor type)]
      [(1) (small-constructor type a)]
      [(2) (small-constructor type a b)]
      [(3) (small-constructor type a b c)]
      [(4) (small-constructor type a b c d)]
      [(5) (small-constructor type a b c d e)]
      [(6) (small-constructor type a b c d e f)]
      [else (partial-constructor type #f type '())]))

  ;; The constructor that `descriptor` specifies for the type `level`, except that it makes a record
  ;; of `type`, a descendant, whose remaining fields are `later`.
  (define (partial-constructor level descriptor type later)
    (let ([protocol (and descriptor (descriptor-protocol descriptor))]
          [parent (type-parent level)])
      (define (from-fields . fields)
        (fill-record type (counted level (type-size level) fields) later))
      (define (from-parent-arguments . arguments)
        (lambda fields
          (let* ([own (counted level (%fx- (type-size level) (type-size parent)) fields)]
                 [construct (partial-constructor parent (descriptor-parent descriptor) type (append own later))])
            (apply construct arguments))))
      (cond
        [(not protocol) from-fields]
        [parent (protocol from-parent-arguments)]
        [else (protocol from-fields)])))

  (define (counted type count fields)
    (if (eq? (length fields) count)
        fields
        (wrong-field-count type count fields)))

  (define (wrong-field-count type count fields)
    (assertion-violation (type-name type) "wrong number of fields for the constructor; expected and given"
                         count fields))

  (define (fill-record type fields later)
    (let ([record (allocate-record type)])
      (let fill ([rest fields] [later later] [index 0])
        (cond
          [(pair? rest)
           (%set-field! record index (%car rest))
           (fill (%cdr rest) later (%fx+ index 1))]
          [(pair? later) (fill later '() index)]
          [else record]))))

  (define (record-predicate type)
    (check-record-type 'record-predicate type)
    (lambda (object) (%instance? object type)))

  (define (not-a-record who object type)
    (assertion-violation who "not a record of the right type" object (type-name type)))

  (define (record-accessor type index)
    (let ([position (field-position 'record-accessor type index)])
      (lambda (record)
        (if (%instance? record type)
            (%field record position)
            (not-a-record 'record-accessor record type)))))

  (define (record-mutator type index)
    (let ([position (field-position 'record-mutator type index)])
      (unless (record-field-mutable? type index)
        (assertion-violation 'record-mutator "the field is immutable" index (type-name type)))
      (lambda (record value)
        (if (%instance? record type)
            (%set-field! record position value)
            (not-a-record 'record-mutator record type))))))
