"""What the columns of registers, cash books and mark sheets are called."""

_HEADERS = {
    "en": "Sl. No.|Date|Name|Roll|Age|Amount|Rate|Qty|Price|Paid|Due|Balance|Marks|Grade|Weight|Height|Village|Remarks|"
    "Day|Month|Rainfall|Temperature|Received|Issued|Stock|Debit|Credit|Voucher No.|Particulars|Mobile|Fee|Class|"
    "Section|Present|Absent|Opening balance|Unit price|Father's name|Account|Written|Oral|Practical|Hours|Wages",
    "bn": "ক্রমিক নং|তারিখ|নাম|রোল|বয়স|টাকা|দর|পরিমাণ|মূল্য|জমা|বাকি|খরচ|নম্বর|ওজন|উচ্চতা|গ্রাম|মন্তব্য|দিন|মাস|বৃষ্টিপাত|"
    "তাপমাত্রা|আদায়|বিতরণ|মজুদ|আয়|ব্যয়|রসিদ নং|বিবরণ|মোবাইল|বেতন|শ্রেণি|শাখা|উপস্থিত|অনুপস্থিত|ঠিকানা|একক মূল্য|"
    "পিতার নাম|হিসাব|লিখিত|মৌখিক|ব্যবহারিক|ঘণ্টা|মজুরি|বাংলা|গণিত",
}
HEADERS = {language: tuple(listed.split("|")) for language, listed in _HEADERS.items()}
