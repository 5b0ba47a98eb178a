;; The root of the condition types, compound conditions, and the means to define further types.
(library (scm conditions compound)
  (export &condition condition simple-conditions condition? condition-predicate condition-accessor
          define-condition-type define-static-condition-type)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm structures) (scm checks) (scm lists)
          (scm records) (scm records descriptors) (scm records types) (scm syntax record-names))

  (define root-type (%object record-type-header '#() 0 '&condition #f '#() #f #f))
  (define root-descriptor (constructor-descriptor root-type #f #f))
  (define-record-name &condition root-type root-descriptor)

  (define-structure compound-condition make-compound compound? (components compound-components))

  (define (condition? object)
    (or (compound? object) (%instance? object root-type)))

  (define (components who object)
    (cond
      [(compound? object) (compound-components object)]
      [(%instance? object root-type) (list object)]
      [else (wrong-type who object 'condition)]))

  (define (condition . parts)
    (let ([all (let flatten ([rest parts])
                 (if (null? rest)
                     '()
                     (append (components 'condition (%car rest)) (flatten (%cdr rest)))))])
      (if (and (pair? all) (null? (%cdr all)))
          (%car all)
          (make-compound all))))

  (define (simple-conditions object)
    (list-copy (components 'simple-conditions object)))

  ;; The first component of `type`, or #f.
  (define (find-component object type)
    (if (compound? object)
        (let search ([rest (compound-components object)])
          (cond
            [(null? rest) #f]
            [(%instance? (%car rest) type) (%car rest)]
            [else (search (%cdr rest))]))
        (and (%instance? object type) object)))

  (define (has-component? object type)
    (and (find-component object type) #t))

  (define (component who object type)
    (or (find-component object type)
        (assertion-violation who "not a condition of the right type" object (type-name type))))

  (define (checked-condition-type who type)
    (check-record-type who type)
    (unless (extends? type root-type)
      (assertion-violation who "not a condition type" (type-name type)))
    type)

  (define (condition-predicate type)
    (checked-condition-type 'condition-predicate type)
    (lambda (object) (has-component? object type)))

  (define (condition-accessor type procedure)
    (checked-condition-type 'condition-accessor type)
    (check-procedure 'condition-accessor procedure)
    (lambda (object) (procedure (component 'condition-accessor object type))))

  (define-syntax count
    (syntax-rules ()
      [(_) 0]
      [(_ first more ...) (%fx+ 1 (count more ...))]))

  (define-syntax define-accessors
    (syntax-rules ()
      [(_ type position) (begin)]
      [(_ type position accessor more ...)
       (begin
         (define (accessor object) (%field (component 'accessor object type) position))
         (define-accessors type (%fx+ position 1) more ...))]))

  (define-syntax define-condition-type
    (syntax-rules ()
      [(_ name supertype constructor predicate (field accessor) ...)
       (begin
         (define parent (checked-condition-type 'define-condition-type (record-type-descriptor supertype)))
         (define type (make-record-type-descriptor 'name parent #f #f #f '#((immutable field) ...)))
         (define descriptor (constructor-descriptor type #f #f))
         (define-record-name name type descriptor)
         (define constructor (record-constructor descriptor))
         (define (predicate object) (has-component? object type))
         (define-accessors type (type-size parent) accessor ...))]))

  ;; As `define-condition-type`, but laid out by the linker. In place of the supertype come all the
  ;; ancestors below &condition, the eldest first, and the constructor lists the inherited fields.
  (define-syntax define-static-condition-type
    (syntax-rules ()
      [(_ name (ancestor ...) (constructor inherited ...) predicate (field accessor) ...)
       (begin
         (define type
           (%object record-type-header (vector root-type (record-type-descriptor ancestor) ...)
                    (count inherited ... field ...) 'name #f '#((immutable field) ...) #f #f))
         (define descriptor (constructor-descriptor type #f #f))
         (define-record-name name type descriptor)
         (define (constructor inherited ... field ...) (%object type inherited ... field ...))
         (define (predicate object) (has-component? object type))
         (define-accessors type (count inherited ...) accessor ...))])))
