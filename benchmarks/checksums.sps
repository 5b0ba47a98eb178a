#!r6rs
;; Checksums and 32-bit hashes of a bytevector, in generic and in fixnum arithmetic.
(import (rnrs) (harness))

(define (random-bytes size)
  (let ([random (make-random)] [bytes (make-bytevector size)])
    (do ([i 0 (+ i 1)]) ((= i size) bytes)
      (bytevector-u8-set! bytes i (random 256)))))

(define (u32 n) (bitwise-and n #xffffffff))

(define (adler-32 bytes)
  (let loop ([i 0] [low 1] [high 0])
    (if (fx=? i (bytevector-length bytes))
        (+ (* high 65536) low)
        (let ([low (fxmod (fx+ low (bytevector-u8-ref bytes i)) 65521)])
          (loop (fx+ i 1) low (fxmod (fx+ high low) 65521))))))

(define crc-table
  (let ([table (make-vector 256)])
    (do ([byte 0 (+ byte 1)]) ((= byte 256) table)
      (do ([bit 0 (+ bit 1)]
           [crc byte (bitwise-xor (bitwise-arithmetic-shift-right crc 1) (if (odd? crc) #xedb88320 0))])
          ((= bit 8) (vector-set! table byte crc))))))

(define (crc-32 bytes)
  (do ([i 0 (+ i 1)]
       [crc #xffffffff
            (bitwise-xor (vector-ref crc-table (bitwise-and (bitwise-xor crc (bytevector-u8-ref bytes i)) 255))
                         (bitwise-arithmetic-shift-right crc 8))])
      ((= i (bytevector-length bytes)) (bitwise-xor crc #xffffffff))))

(define (fnv-1a bytes)
  (do ([i 0 (+ i 1)]
       [hash 2166136261 (u32 (* (bitwise-xor hash (bytevector-u8-ref bytes i)) 16777619))])
      ((= i (bytevector-length bytes)) hash)))

(define (rotate-left word count)
  (bitwise-ior (u32 (bitwise-arithmetic-shift-left word count))
               (bitwise-arithmetic-shift-right word (- 32 count))))

;; Adds, rotates and xors a word at a time, as block ciphers do.
(define (scramble bytes)
  (let ([out (make-bytevector (bytevector-length bytes))])
    (let loop ([i 0] [a 1] [b 2])
      (if (= i (bytevector-length bytes))
          out
          (let* ([a (u32 (+ a b (bytevector-u32-ref bytes i (endianness big))))]
                 [b (rotate-left (bitwise-xor a b) 7)])
            (bytevector-u32-set! out i b (endianness little))
            (loop (+ i 4) a b))))))

(define (work size)
  (let ([bytes (scramble (random-bytes size))])
    (list (adler-32 bytes) (crc-32 bytes) (fnv-1a bytes))))

(benchmark 80 work 100000 '(2368704116 278078545 1271745003))
