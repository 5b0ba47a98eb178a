;; Takes a `define-record-type` form apart and checks it.
(library (scm syntax record-clauses)
  (export fields mutable immutable parent protocol sealed opaque nongenerative parent-rtd
          parse-definition clause-operands
          definition-name definition-constructor definition-predicate definition-fields
          field-name field-accessor field-mutator)
  (import (scm intrinsics) (scm syntax derived) (scm structures) (scm lists) (scm strings) (scm symbols)
          (scm syntax procedures))

  (define-syntax define-auxiliary-keywords
    (syntax-rules ()
      [(_ keyword ...) (begin (define-syntax keyword (syntax-rules ())) ...)]))

  (define-auxiliary-keywords fields mutable immutable parent protocol sealed opaque nongenerative parent-rtd)

  (define-structure definition make-definition definition?
    (name definition-name)
    (constructor definition-constructor)
    (predicate definition-predicate)
    (fields definition-fields)
    (clauses definition-clauses))

  ;; An immutable field's mutator is #f.
  (define-structure field make-field field? (name field-name) (accessor field-accessor) (mutator field-mutator))

  ;; The operands of the clause of this kind, or #f if the definition has none.
  (define (clause-operands definition kind)
    (let ([clause (assq kind (definition-clauses definition))])
      (and clause (cdr clause))))

  (define (parse-definition form)
    (define (reject message part) (syntax-violation 'define-record-type message form part))

    (define (define-named name constructor predicate clauses)
      (let* ([clauses (fold-left (lambda (earlier clause) (add-clause name clause earlier)) '() clauses)]
             [specifications (assq 'fields clauses)])
        (make-definition name constructor predicate
                         (map (lambda (field) (parse-field name field)) (if specifications (cdr specifications) '()))
                         clauses)))

    (define (add-clause record clause earlier)
      (let ([parsed (parse-clause record clause)])
        (when (assq (car parsed) earlier)
          (reject "this kind of clause appears twice" clause))
        (let ([clauses (cons parsed earlier)])
          (when (and (assq 'parent clauses) (assq 'parent-rtd clauses))
            (reject "a type cannot have both `parent` and `parent-rtd`" clause))
          clauses)))

    (define (parse-clause record clause)
      (syntax-case clause (fields parent protocol sealed opaque nongenerative parent-rtd)
        [(fields field ...) (cons 'fields #'(field ...))]
        [(parent name) (identifier? #'name) (list 'parent #'name)]
        [(protocol expression) (list 'protocol #'expression)]
        [(sealed flag) (boolean? (syntax->datum #'flag)) (list 'sealed (syntax->datum #'flag))]
        [(opaque flag) (boolean? (syntax->datum #'flag)) (list 'opaque (syntax->datum #'flag))]
        [(nongenerative) (list 'nongenerative (derive record record "." (car (generate-temporaries '(uid)))))]
        [(nongenerative uid) (identifier? #'uid) (list 'nongenerative #'uid)]
        [(parent-rtd type descriptor) (list 'parent-rtd #'type #'descriptor)]
        [_ (reject "invalid clause" clause)]))

    (define (parse-field record field)
      (define (accessor name) (derive record record "-" name))
      (syntax-case field (mutable immutable)
        [name (identifier? #'name) (make-field #'name (accessor #'name) #f)]
        [(immutable name) (identifier? #'name) (make-field #'name (accessor #'name) #f)]
        [(mutable name)
         (identifier? #'name)
         (make-field #'name (accessor #'name) (derive record record "-" #'name "-set!"))]
        [(immutable name get) (identifiers? #'(name get)) (make-field #'name #'get #f)]
        [(mutable name get set) (identifiers? #'(name get set)) (make-field #'name #'get #'set)]
        [_ (reject "expected `name`, `(immutable name [accessor])` or `(mutable name [accessor mutator])`" field)]))

    (syntax-case form ()
      [(_ name clause ...)
       (identifier? #'name)
       (define-named #'name (derive #'name "make-" #'name) (derive #'name #'name "?") #'(clause ...))]
      [(_ (name constructor predicate) clause ...)
       (identifiers? #'(name constructor predicate))
       (define-named #'name #'constructor #'predicate #'(clause ...))]
      [(_ names clause ...) (reject "expected `name` or `(name constructor predicate)`" #'names)]))

  (define (identifiers? objects) (for-all identifier? objects))

  ;; The identifier that joins `parts`, strings and identifiers, as if written where `context` is.
  (define (derive context . parts)
    (define (text part) (if (string? part) part (symbol->string (syntax->datum part))))
    (datum->syntax context (string->symbol (apply string-append (map text parts))))))
