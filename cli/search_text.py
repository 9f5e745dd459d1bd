from polarlab.output.text import result_text as result_text
