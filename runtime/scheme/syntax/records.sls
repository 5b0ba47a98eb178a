;; The transformer of `define-record-type`. Where the whole chain of parents is known, it expands to
;; intrinsics with constant indexes, and to plain calls of the protocols, which the optimizer can inline.
;;
;; What is known is the layout that a record name carries: (opaque? level ...), with a level
;; (type field-count protocol argument-count) for the type and then for each ancestor. A default
;; protocol is #f, and so is the number of its constructor's arguments if the text does not show it.
(library (scm syntax records)
  (export expand-record-definition expand-child-definition)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm lists) (scm records) (scm records descriptors)
          (only (scm records types) type-size)
          (scm syntax procedures) (only (scm syntax templates) with-syntax)
          (scm syntax record-names) (scm syntax record-clauses))

  (define (expand-record-definition form)
    (let ([definition (parse-definition form)])
      (cond
        [(operand definition 'parent) => (lambda (name) (list #'describe-record name "child" form))]
        [(clause-operands definition 'parent-rtd) => (lambda (parent) (apply define-dynamically definition parent))]
        [else (define-statically definition #f #f '())])))

  ;; The parent's name brings the definition back here, with its own description.
  (define (expand-child-definition form)
    (syntax-case form ()
      [(_ type descriptor layout original) (define-child (parse-definition #'original) #'type #'descriptor #'layout)]))

  (define (define-child definition parent-type parent-descriptor parent-layout)
    (syntax-case parent-layout ()
      ;; A default protocol under any other is left for the procedural layer to refuse.
      [(opaque? level ...)
       (or (operand definition 'protocol) (plain? (map parse-level #'(level ...))))
       (define-statically definition parent-descriptor (syntax->datum #'opaque?) (map parse-level #'(level ...)))]
      [_ (define-dynamically definition parent-type parent-descriptor)]))

  ;; The operand of the clause of this kind, or #f.
  (define (operand definition kind)
    (let ([operands (clause-operands definition kind)])
      (and operands (car operands))))

  (define (parse-level level)
    (syntax-case level ()
      [(type count protocol arguments)
       (list #'type (syntax->datum #'count) (and (identifier? #'protocol) #'protocol) (syntax->datum #'arguments))]))

  (define (level-type level) (car level))
  (define (level-field-count level) (cadr level))
  (define (level-protocol level) (caddr level))
  (define (level-argument-count level) (cadddr level))

  (define (argument-count protocol)
    (syntax-case protocol (lambda)
      [(lambda (new) (lambda (argument ...) . body))
       (and (identifier? #'new) (not (free-identifier=? #'new #'lambda)))
       (length #'(argument ...))]
      [_ #f]))

  (define (plain? levels) (not (exists level-protocol levels)))
  (define (field-count levels) (fold-left (lambda (sum level) (fx+ sum (level-field-count level))) 0 levels))

  (define (field-descriptions definition)
    (map (lambda (field) (list (if (field-mutator field) #'mutable #'immutable) (field-name field)))
         (definition-fields definition)))

  (define (define-statically definition parent-descriptor parent-opaque? ancestors)
    (let* ([protocol-expression (operand definition 'protocol)]
           [protocol (and protocol-expression #'type-protocol)]
           [arguments (argument-count protocol-expression)]
           [levels-with (lambda (protocol)
                          (cons (list #'type (length (definition-fields definition)) protocol arguments) ancestors))]
           [levels (levels-with protocol)]
           ;; A copy of such a protocol, however large, makes the constructor a known procedure.
           [constructor-levels (if arguments (levels-with protocol-expression) levels)]
           [opaque? (or parent-opaque? (operand definition 'opaque))])
      (with-syntax ([name (definition-name definition)]
                    [constructor (definition-constructor definition)]
                    [type-expression (type-expression definition opaque? levels)]
                    [(protocol-definition ...) (if protocol (list (list #'define protocol protocol-expression)) '())]
                    [descriptor (list #'constructor-descriptor #'type parent-descriptor protocol)]
                    ;; With no layout, a child of a sealed type is left for the procedural layer to refuse.
                    [layout (and (not (operand definition 'sealed)) (cons opaque? levels))]
                    [construct (constructor-expression #'type constructor-levels '())]
                    [procedures (procedure-definitions definition #'type (field-count ancestors))])
        #'(begin
            (define type type-expression)
            (define-record-name name type descriptor layout)
            (begin . procedures)
            protocol-definition ...
            (define constructor construct)))))

  (define (type-expression definition opaque? levels)
    (with-syntax ([(ancestor ...) (reverse (map level-type (cdr levels)))]
                  [size (field-count levels)]
                  [name (definition-name definition)]
                  [uid (operand definition 'nongenerative)]
                  [(description ...) (field-descriptions definition)]
                  [(flag ...) (list (operand definition 'sealed) opaque?)])
      (with-syntax ([ancestors (if (null? (cdr levels)) #''#() #'(vector ancestor ...))])
        (let ([type #'(%object record-type-header ancestors size 'name 'uid '#(description ...) flag ...)])
          (if (identifier? #'uid) (list #'register-record-type! type) type)))))

  ;; The constructor that the first of `levels` specifies, except that it makes a record of `type`,
  ;; whose remaining fields are the variables `later`.
  (define (constructor-expression type levels later)
    (let ([own (variables (level-field-count (car levels)))]
          [ancestors (cdr levels)])
      (with-syntax ([protocol (level-protocol (car levels))]
                    [(inherited ...) (variables (field-count ancestors))]
                    [(field ...) own])
        (with-syntax ([record (cons* #'%object type (append #'(inherited ... field ...) later))])
          (cond
            [(plain? levels) #'(lambda (inherited ... field ...) record)]
            [(null? ancestors) #'(protocol (lambda (field ...) record))]
            [(plain? ancestors) #'(protocol (lambda (inherited ...) (lambda (field ...) record)))]
            [else
             (let ([count (level-argument-count (car ancestors))])
               (with-syntax ([construct (constructor-expression type ancestors (append own later))]
                             [(argument ...) (variables (or count 0))])
                 (if count
                     #'(protocol (lambda (argument ...) (lambda (field ...) (construct argument ...))))
                     #'(protocol (lambda arguments (lambda (field ...) (apply construct arguments)))))))])))))

  (define (variables count)
    (generate-temporaries (let loop ([count count]) (if (fxzero? count) '() (cons count (loop (fx- count 1)))))))

  (define (define-dynamically definition parent-type parent-descriptor)
    (with-syntax ([name (definition-name definition)]
                  [constructor (definition-constructor definition)]
                  [parent-type parent-type]
                  [parent-descriptor parent-descriptor]
                  [uid (operand definition 'nongenerative)]
                  [(flag ...) (list (operand definition 'sealed) (operand definition 'opaque))]
                  [protocol (operand definition 'protocol)]
                  [(description ...) (field-descriptions definition)]
                  [count (length (definition-fields definition))]
                  [procedures (procedure-definitions definition #'type #'inherited-count)])
      #'(begin
          (define type (make-record-type-descriptor 'name parent-type 'uid flag ... '#(description ...)))
          (define inherited-count (%fx- (type-size type) count))
          (define-record-name name type descriptor)
          (begin . procedures)
          (define descriptor (make-record-constructor-descriptor type parent-descriptor protocol))
          (define constructor (record-constructor descriptor)))))

  ;; The predicate, accessors and mutators. `first-index` is a number, or a variable that holds one.
  (define (procedure-definitions definition type first-index)
    (with-syntax ([name (definition-name definition)]
                  [predicate (definition-predicate definition)]
                  [test (list (if (operand definition 'sealed) #'%object-of? #'%instance?) #'object type)])
      (define (field-procedures field offset later)
        (with-syntax ([index (if (fixnum? first-index) (fx+ first-index offset) (list #'%fx+ first-index offset))]
                      [read (if (field-mutator field) #'%field #'%immutable-field)]
                      [accessor (field-accessor field)]
                      [mutator (field-mutator field)])
          (cons #'(define (accessor object) (if test (read object index) (wrong-type 'accessor object 'name)))
                (if (field-mutator field)
                    (cons #'(define (mutator object value)
                              (if test (%set-field! object index value) (wrong-type 'mutator object 'name)))
                          later)
                    later))))
      (cons #'(define (predicate object) test)
            (let loop ([fields (definition-fields definition)] [offset 0])
              (if (null? fields)
                  '()
                  (field-procedures (car fields) offset (loop (cdr fields) (fx+ offset 1)))))))))
