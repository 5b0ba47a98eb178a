;; Reads the linker's table of procedure names and call sites. docs/linking.md has its format.
;;
;; An address here is a fixnum, so that it may be kept across a collection:
;; (%word->fixnum (%word- raw-address (%link-address 'scm:sites))).
(library (scm sites)
  (export code-name code-site)
  (import (scm intrinsics) (scm syntax derived) (scm allocate))

  (define (header-field index)
    (%word->fixnum (%load-u32 (%link-value 'scm:sites) (%word (fx* index 4)))))

  (define (table-offset) (header-field 0))
  (define (code-size) (header-field 1))
  (define procedures-start 12)
  (define (strings-start) (fx+ procedures-start (header-field 2)))

  ;; Numbers are written seven bits to a byte, lowest first; the high bit says that more follow.
  (define continued 128)

  (define (byte-at position)
    (%word->fixnum (%load-u8 (%link-value 'scm:sites) (%word position))))

  (define (number-at position)
    (let ([byte (byte-at position)])
      (if (fx<? byte continued)
          byte
          (fx+ (fx- byte continued) (fx* continued (number-at (fx+ position 1)))))))

  (define (after-number position)
    (if (fx<? (byte-at position) continued) (fx+ position 1) (after-number (fx+ position 1))))

  ;; Binds each NAME to the next number from POSITION, and NEXT to the position after them.
  (define-syntax let-numbers
    (syntax-rules ()
      [(_ position () next body) (let ([next position]) body)]
      [(_ position (name more ...) next body)
       (let ([name (number-at position)] [rest (after-number position)])
         (let-numbers rest (more ...) next body))]))

  (define (string-at offset)
    (let-numbers (fx+ (strings-start) offset) (size) characters
      (let ([string (allocate-string size)])
        (do ([index 0 (fx+ index 1)] [position characters (after-number position)])
            ((fx=? index size) string)
          (string-set! string index (integer->char (number-at position)))))))

  ;; Calls (RECEIVE offset start name sites sites-end) on the procedure that holds ADDRESS, if any.
  (define (with-procedure address receive)
    (let ([offset (fx+ address (table-offset))])
      (and (fx<=? 0 offset)
           (fx<? offset (code-size))
           (let search ([position procedures-start] [start 0])
             (let-numbers position (size name sites-size) sites
               (if (fx<? offset (fx+ start size))
                   (receive offset start name sites (fx+ sites sites-size))
                   (search (fx+ sites sites-size) (fx+ start size))))))))

  (define (within-text? address)
    (and (fixnum? address) (fxnegative? address)))

  ;; The name of the procedure whose code holds ADDRESS, as a string, or #f.
  (define (code-name address)
    (and (within-text? address)
         (with-procedure address
           (lambda (offset start name sites sites-end)
             (and (fxpositive? name) (string-at (fx- name 1)))))))

  (define changes-source-flag 1)
  (define earlier-line-flag 2)
  (define flag-bits 2)

  (define (flag? change flag) (not (fxzero? (fxand change flag))))

  ;; A list of the file, line and trace of the call that returns to ADDRESS, or #f.
  (define (code-site address)
    (and (within-text? address)
         (with-procedure address
           (lambda (offset start name sites sites-end)
             (let search ([position sites] [here start] [line 0] [source 0])
               (and (fx<? position sites-end)
                    (let-numbers position (step change) next
                      (let* ([distance (fxarithmetic-shift-right change flag-bits)]
                             [line (if (flag? change earlier-line-flag) (fx- line distance) (fx+ line distance))]
                             [new-source? (flag? change changes-source-flag)]
                             [source (if new-source? next source)])
                        (let-numbers source (file trace) after
                          (if (fx=? (fx+ here step) offset)
                              (list (string-at file) line (string-at trace))
                              (search (if new-source? after next) (fx+ here step) line source))))))))))))
