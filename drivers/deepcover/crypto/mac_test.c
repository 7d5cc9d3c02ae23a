// SPDX-License-Identifier: GPL-2.0-only
/*
 * Known answers for made-up chips. None comes from silicon: I2C_SECRET is from
 * a model of the data sheet's Table 48, and the rest from Maxim's host code for
 * the DS28E15 family, whose messages are the same.
 */

#include <kunit/test.h>
#include <linux/string.h>

#include "../compat.h"
#include "mac.h"

struct mac_case {
	enum { PAGE, ANONYMOUS, RF_SECRET, I2C_SECRET, BLOCK, PROTECTION } kind;
	const char *id;
	u16 manid;
	u8 page, block;
	const char *old;	/* or the page */
	const char *new;	/* or the scratchpad */
	const char *secret, *result;
};

static const struct mac_case mac_cases[] = {
	{ PAGE, "e0d5e70600002b11", 0x0000, 0, 0,
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "dc87cdabc2533f9414699b30521fa7547041f3856efb48c87ed56c6a00ec0476" },
	{ PAGE, "e0d5e70600002b11", 0xffff, 15, 0,
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "3ff0ac0a0baeb0421c7ce3ca243575d787af45af0b22aefdaee5ad4b7d766397" },
	{ PAGE, "e086cc7302002b88", 0x0000, 1, 0,
	  "62549e79da33347f7a1b3bb3f0ff8245e2d40bfac49e6fa5a4f4b2f201307ef8",
	  "9beb15f34e195f466e77a724f718c1a65e002c9f73e682a16665be30876b72e2",
	  "d01b0ab9f15467dbf1fd4e7d54fbb3b3b574d3a9249a592eada609579a83a65e",
	  "b520507dffc96dfa0067a220b3e0b2db7dd42ac21bcdfb037bc1477d07ddbb4e" },
	{ PAGE, "e0b9ed3308002bfe", 0x1234, 2, 0,
	  "415a78691692fa35720cb31dcd260112f40c2db2fd827b8800897c95373df550",
	  "5ea2f770a281d31f940c1b09648e40eb913d7cfc94ab1eb03b6ce5f1f8a2f59c",
	  "82461d080d78aa9e4a8b853db5c93f753cea2d3f874c671fbe0a19be9a613789",
	  "faf5e027899f9bba69e15b296fa75f8564b00954f5abf235d889583d66ac37be" },
	{ PAGE, "e0c9568003002b81", 0x00ab, 7, 0,
	  "8b3cba08ca488eec4d7f3e208a402f24aef87dbdf864fa9a09fda85fcb56808b",
	  "9f2ea7bdd8f863e3cf3682348ada3ec1bd0bc12fae0040ff07379f2add079b18",
	  "aa13fcca4aa247554b025ba008f3b14496004fec53255ed15db22f654a55d7c6",
	  "897ea77dacf02643b0b8f54745b5043ce356fd285c56d1822fb1149628d28f8c" },
	{ PAGE, "e03143ea0b002b52", 0xcd00, 8, 0,
	  "14a0325b52fee7a89a6df375b61e9d48233adad23ea977cfab3ef08fcf8077b1",
	  "07bb92330c77adfe64dad25e1e55a40ac5b1e758cf574c18ae365add37cc2e77",
	  "60b6796d2a611e61ad02eca15825b8a5c155058ac9a8067606c149e21ad291ff",
	  "1e7c269bbc92e28e148da716799b20f043deff884c434e58aada706adb4bdd1f" },
	{ PAGE, "e09be06505002b0b", 0xeb4b, 12, 0,
	  "d026d05beec3cbd25c5933847a96e8454b0d12dd2d63a3408ed35a687616b9ce",
	  "b1c4cab9ce5d4b162b0f5293a6a760baf76b4faa49ea805bc33201288a7822e7",
	  "00c372f6bf05b00aebed142bd001043762d9d5586c05afe629fa3a6f21308a48",
	  "86ce7ac445189aa0b0625f5e8a3a702fe319f03e188efae71b57429d2aa27608" },
	{ PAGE, "e09cc62709002bb6", 0x24c5, 5, 0,
	  "a028ae51fd3447741b875d8973af74ec525f755d72c60a9bc156b3f9c52e358c",
	  "3895f0bcdd31aa960a33238b3406f2a8e0acdfefa6c7fc2b24492a68a22e88fb",
	  "dc62190225d9255fe2d27631aad44b60be8c028624156700a3d21ee6c5daaef0",
	  "87a26250ca39a4a5365ad2e25cf23f24c4d5dc2ec934ae9cac2499b39af1b999" },
	{ ANONYMOUS, "e0d5e70600002b11", 0x0000, 0, 0,
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "6a19ac8289effb2383626ef6bbdcfa3c39ceffea237eb8c854cddf3a4fe98ccc" },
	{ ANONYMOUS, "e0d5e70600002b11", 0xffff, 15, 0,
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "473dcea39c8908fc7fd0a5967f5aa4f5bdbd4e691ac9ad254a2bb8e76c0dc6a2" },
	{ ANONYMOUS, "e043ed1509002b91", 0x0000, 1, 0,
	  "0fa779d810e5f7e0da794ba403e206e1dc3789f01f04e3759f7448cbc534a8a7",
	  "77e7c1a86695b5497a2f5cd85a77ccc88680458c09cd9ce0c8f6643e3ca59f1b",
	  "41db75b9afa39e86e037619fa8664f6f6a2f9f2b81965bf1d5449ae482eba186",
	  "c926b88f9c0e5922d1be5eeefe99047fe8ff7a4a52bdedfd82027848fe26699c" },
	{ ANONYMOUS, "e0f5819b0e002ba2", 0x1234, 2, 0,
	  "8dbbe5c2584a561813b98d2044b654c669dbd5e01a9b5da0adc17d1ab995d45c",
	  "da57aece5de2b5260c3a4b8aee9451dc2f6a216997e272dfedd2056b7629feaf",
	  "12d5ca874e2499c865c1587ddb7f153498fa7b7cfc1dfac33638373f81ee193d",
	  "aebd20db9765bcd278397cdfd0bce19c66d5dde8a6d7a1e79bb3170471e27f64" },
	{ ANONYMOUS, "e05e428501002b18", 0x00ab, 7, 0,
	  "29732c1ce2b0e8ad5cea5134af5a6ecbb2be0bc57a2411ca145923ffc7a2b4a8",
	  "57d059081aa67e9cdc072e6808e6c1a1a9137e436c00f56a8d9ef00b0fa0424f",
	  "fa8eabf836d2676c9707637fa0a9ec6a175c6f1ec1b0b4f0d0e986048b9ae7a3",
	  "ef390d194dfc7ddddf5416044db17aa7fd461fd72a72203729c80c2f59491dea" },
	{ ANONYMOUS, "e044f5ab0c002be7", 0xcd00, 8, 0,
	  "1e79e47fb5925c78378f71ed59e703aad00ba9f6d749ece4d6d88a1443f58991",
	  "8b6e6c13b27fb3e26dcec3366a39e58adc60536505eb4a7b0b8716c7a6c33d6a",
	  "b296022f66d1dd6c4a9b63d3308973123496d2d076a951a637d76707e7c47d36",
	  "70ef6f4bd62300385caa1837b14e7e89c911ca8ebf2773fa8adc2cbfada75601" },
	{ ANONYMOUS, "e0491df509002bb1", 0x5e67, 12, 0,
	  "517ed4cd0aa17cc88121f675b1c154d39125d9ef76fa2a10c558fad319121f21",
	  "4873f65bbecb08a03e5e1a4779c0941a8de2dae1f495fbe5a02517f858b25dd8",
	  "c24ac2bcfb328b7334be7554b8c154535002c7ebff4285e857a1edae53f5ecb1",
	  "266258b5199b29636a9333fcf64180dd8c88320fd3ad2f6a9c29e6b7bd48d07d" },
	{ ANONYMOUS, "e0976f0703002b94", 0x39fb, 5, 0,
	  "272a1d5dea2802552aa135a25bebe8a5b142161d4dd0a3f38192fadebc34ef77",
	  "3ebf005c3a6f9eb290da1f824aae9fa9d69a727a0119aaa9552cc19305c2b1ca",
	  "89a0d530ac7831e82baf05fa8b4067874be85067dd622a846adf01c41d30207a",
	  "04ead81c26e51dbb4250038494270289752934967004a2365c015c8a0c1d5d99" },
	{ RF_SECRET, "e0d5e70600002b11", 0x0000, 0, 0,
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "dc87cdabc2533f9414699b30521fa7547041f3856efb48c87ed56c6a00ec0476" },
	{ RF_SECRET, "e0d5e70600002b11", 0xffff, 15, 0,
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "3ff0ac0a0baeb0421c7ce3ca243575d787af45af0b22aefdaee5ad4b7d766397" },
	{ RF_SECRET, "e0aa9a3405002b56", 0x0000, 1, 0,
	  "4ea1ba2d54d2fe5a85b2fbec2da83c1dba01bda19ea30d80565c045ffcc1cb51",
	  "880fd6555ad66cee6617c804a1bee45737339b11c2de9bff4214ac4123eca38f",
	  "000d0e97d05349d7394081979b2875cbec9676b0b4529d778ac0c6000b096310",
	  "2e069f3fe6ecc961cdc103886b532b0cadac15d88932135702bba260318621f1" },
	{ RF_SECRET, "e0241fa409002bec", 0x1234, 2, 0,
	  "5b26a76b8502a7e91f671a31419f87f852862b6f2b589bdda326b3e30f73092b",
	  "ef24bfba256867eb128b699ba8ec4d62d1a9a59776889441b145af0180444c1a",
	  "b25955efa0fe0be7b14e2b8fa30a4faec474320c6050be33551812e17bfb2e30",
	  "8104f3d60f1a5ec12725e0da2c8659e430df0af650ce9c5883f85b63d5170563" },
	{ RF_SECRET, "e0f4f3020f002ba2", 0x00ab, 7, 0,
	  "b28fe32e3a2983757be5f85abe1bcf2bb9583aa96e3094c50b2c7f6fbb0c9935",
	  "cac5fd674e5ae97efa0443178ea2620d6ce71e13a956c5961c134b7ac0bb7bb5",
	  "ad9d6cca7bf79df1e0c5e2c0cda9fa364a2fc25d25f0d8678687c3197edbd3cf",
	  "33ab429987ba1518dc22d00381094e7214e5e2b6cc292a03db76fdd7649fd65d" },
	{ RF_SECRET, "e0c4248f09002bd5", 0xcd00, 8, 0,
	  "0522690142b1a99b70ab07db2163fa10a16ecee81efb81b66dc0aad69daa3609",
	  "a14ae05b3455dd378c1aad93d731333624a1a08958f5ecbac025118ef7a3de63",
	  "2829097bdf8bcd7fd84eddf86617d2999d5485e6b9c8abb72adff4eeb14b2441",
	  "4eb5a1ec0282586e53ddb0695d8431a8d3fe4138e74adbb3c3be16b11a1b9771" },
	{ RF_SECRET, "e0e226af0d002bbc", 0x9255, 12, 0,
	  "e46a958a056d63c136a24c11e0b046a712d5b000994117bd639c487c0b8cddc5",
	  "8d907ff86b9baf700440d5235b0bcf0adfbf60470795ae0c4f60709a1cdaae10",
	  "4d75ecd61835f76df4d4b5052049fd6c21101f63316600acb6086733ff31f829",
	  "44e63883b456a685d15232605553e1d73d1fe72647026c99769f32b0eff58baa" },
	{ RF_SECRET, "e0fc192a08002b72", 0x4cd1, 5, 0,
	  "b5c1c783007466420b00397c226cd8321b7694fbd53ee552bcde2571ac9ddd54",
	  "6f3ec272e0a3554f271cb48a888bdb1f8c5450edb06c0f67fc76fe135964ae43",
	  "47584fdb6975c06cc7b48fa71b2bb7952fa999b15ea4bfd50d444c33323afc09",
	  "2e6f84a34d07a5667545d92a19fcb71210ba437f5d0431a8a0e60c931846f437" },
	{ BLOCK, "e0d5e70600002b11", 0x0000, 0, 0, "00000000", "d90c5de6",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "fa410b28e1ec875176ce13d9660eb99b6454d5e52c86596158a42934349af079" },
	{ BLOCK, "e0d5e70600002b11", 0xffff, 15, 7, "ffffffff", "4f7b0973",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "2c27d98624f4d2a9eed9d2e3d4b1bae9f42899c01b91a7240b05b6d86476cf2e" },
	{ BLOCK, "e03540cf0d002be0", 0x0000, 1, 3, "bc68a864", "d0aa3b96",
	  "dd64a472e210c9ce9dba633d740c7c49ab64ba83b56b2820865857c6358500de",
	  "e152b499413ecfaf9e98d0ad765a3b803c657576d87dec457874de08f813437d" },
	{ BLOCK, "e05dc9000b002bc8", 0x1234, 2, 1, "4f664b1e", "3f805b21",
	  "8534599452381e0ffcefa40e88de013d62a37de11ae306e7ef337101c7ce889f",
	  "856ed1d62c68f26b1d648f84be797df9f6b7a13899b7c09ef2a7dd76ce91d1d8" },
	{ BLOCK, "e087410d05002b5f", 0x00ab, 7, 6, "467598d6", "ec2c149e",
	  "a52e6c449387178754eb78bcb2c4086b31c631b7c2ae96bb3d1e97af2c594c2f",
	  "5fb255d1eb61e3480b80feb2938b953953b3062f2bf90bfee17d5e8325c8a8df" },
	{ BLOCK, "e058cccb0f002bc2", 0xcd00, 8, 2, "aa2b1a25", "a6d16860",
	  "69206c8d0df48931d64ad490edc8fdb9971e1b5eaed4e38fca345f854b59a3f7",
	  "073f766e5d6bc557fd8d3af2603f48bd0960a1cc9d0c2f4bf61b10f5b131fde1" },
	{ BLOCK, "e0f72a9204002b76", 0xc350, 12, 5, "9c1ea138", "2f678ade",
	  "6372fd7229abcf98b7ac4898c35fe533fdfb17538cba03b3e7f716422fccd89f",
	  "d9abc0b33b9eb8dde29e52b96693236578a1bc677912fb5c9f16e9abd9f6c5c4" },
	{ BLOCK, "e09f6ded0e002bf4", 0x23b8, 5, 4, "2c514c2d", "d4407965",
	  "8b449de2cf7f9b3c3bd490fdaed0d2d1c01c81e122942e1fd3b1745ab8b876f9",
	  "b015f38f249961d1930d8321e29e6ee864754f7b80028ef2093f1f3819abf076" },
	{ PROTECTION, "e0d5e70600002b11", 0x0000, 0, 0, "00", "10",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "7d63d2f1e2bbbe2a8f29f78ce43a99e4878db7310e0ef6588772cbf654e8dfcf" },
	{ PROTECTION, "e0d5e70600002b11", 0xffff, 15, 0, "10", "20",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "da570fe5645775466bc380f2fe4e736d65c3c18c798fd57edb6d29ce527eddad" },
	{ PROTECTION, "e01e173803002b69", 0x0000, 1, 0, "10", "40",
	  "b7e328157a68f28744da8e2d9d2e6ef5e94d87b97dc55b409880e638b5fc8cc6",
	  "ee02283c1b2f5f1b8c01fd96b98365cbdff76e7fe35636bf9210f805c9f67745" },
	{ PROTECTION, "e0e430a905002bc2", 0x1234, 2, 0, "10", "80",
	  "a4b7b9f1d65015021ef48323a1aece7653fa92c42049a2379380f93157adfab1",
	  "de9ba2c27a4430883819c970d4f1623ed98c4939de5c72082951a82da93ff261" },
	{ PROTECTION, "e01b305b02002b98", 0x00ab, 7, 0, "30", "50",
	  "75176183e8737d811ef08860b2e004bf514a3f037714abe736559434715e3978",
	  "627a2237c86a86c32a92fe783c64527eeff4b6498716be01ee7508048b40ca38" },
	{ PROTECTION, "e01f24c70f002bc4", 0xcd00, 8, 0, "90", "d0",
	  "4eccb3c6ae898aa6beb330f4df64609c9d9697a3d569bd4ba9acc3946b88dd44",
	  "739f8a53da030e3d94a71e6d121fc39bcc592fb293cd011d41ec66b710f1fe2e" },
	{ PROTECTION, "e0b2f09003002b76", 0xb8a7, 12, 0, "50", "80",
	  "dca7321a48a794243ed0421ac878f633158b473d64d3903c733aecc8a355e676",
	  "375297ead01ae38ff07e7a4f190a4915f869e8b7309a419a40cd47b0f2d872d2" },
	{ PROTECTION, "e089a3290d002b4e", 0x4203, 5, 0, "10", "f0",
	  "b00e82bbed1f6ba83df196b3baad75ac2ea235d28ac12a3dea8c53b758ea1d26",
	  "4f5e223ec6fbcdb6deaed3e221b35bec7be6ab29ea19a7adb246a6938b5487e8" },
	{ I2C_SECRET, "e0d5e70600002b11", 0x0000, 0, 0,
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "0000000000000000000000000000000000000000000000000000000000000000",
	  "348292dfcc1ff925bcd62bf8ea23f93784a3671a943005348e9d803b771ff6a6" },
	{ I2C_SECRET, "e0d5e70600002b11", 0xffff, 15, 0,
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff",
	  "c0340cb0420a4d4d993df8c4144350b3a6c26592eb276b2f272ca3797ea6f8f8" },
	{ I2C_SECRET, "e0aa9a3405002b56", 0x0000, 1, 0,
	  "4ea1ba2d54d2fe5a85b2fbec2da83c1dba01bda19ea30d80565c045ffcc1cb51",
	  "880fd6555ad66cee6617c804a1bee45737339b11c2de9bff4214ac4123eca38f",
	  "000d0e97d05349d7394081979b2875cbec9676b0b4529d778ac0c6000b096310",
	  "a3e4439a873627f504a5f9edb660c0639522a6a5268722e2e5fe429db2b33bc3" },
	{ I2C_SECRET, "e0241fa409002bec", 0x1234, 2, 0,
	  "5b26a76b8502a7e91f671a31419f87f852862b6f2b589bdda326b3e30f73092b",
	  "ef24bfba256867eb128b699ba8ec4d62d1a9a59776889441b145af0180444c1a",
	  "b25955efa0fe0be7b14e2b8fa30a4faec474320c6050be33551812e17bfb2e30",
	  "cc3d0c915eb4dfd1e5ab00150448b908b2d089a0517c9f37d4f52d6b0a5d43dd" },
	{ I2C_SECRET, "e0f4f3020f002ba2", 0x00ab, 7, 0,
	  "b28fe32e3a2983757be5f85abe1bcf2bb9583aa96e3094c50b2c7f6fbb0c9935",
	  "cac5fd674e5ae97efa0443178ea2620d6ce71e13a956c5961c134b7ac0bb7bb5",
	  "ad9d6cca7bf79df1e0c5e2c0cda9fa364a2fc25d25f0d8678687c3197edbd3cf",
	  "82d89bbd72fe6072436328d60de00db6bb2674484ab04a4fbb105a093502aeb3" },
	{ I2C_SECRET, "e0c4248f09002bd5", 0xcd00, 8, 0,
	  "0522690142b1a99b70ab07db2163fa10a16ecee81efb81b66dc0aad69daa3609",
	  "a14ae05b3455dd378c1aad93d731333624a1a08958f5ecbac025118ef7a3de63",
	  "2829097bdf8bcd7fd84eddf86617d2999d5485e6b9c8abb72adff4eeb14b2441",
	  "0d3320dd8d2205539ee90bab5b010c4124c0d68fd1bb690d19fe0763f1486489" },
	{ I2C_SECRET, "e0e226af0d002bbc", 0x9255, 12, 0,
	  "e46a958a056d63c136a24c11e0b046a712d5b000994117bd639c487c0b8cddc5",
	  "8d907ff86b9baf700440d5235b0bcf0adfbf60470795ae0c4f60709a1cdaae10",
	  "4d75ecd61835f76df4d4b5052049fd6c21101f63316600acb6086733ff31f829",
	  "19268886a58b4538121ef1833f498a3ef1fa7df44f14ddee02f5f339b88e67c8" },
	{ I2C_SECRET, "e0fc192a08002b72", 0x4cd1, 5, 0,
	  "b5c1c783007466420b00397c226cd8321b7694fbd53ee552bcde2571ac9ddd54",
	  "6f3ec272e0a3554f271cb48a888bdb1f8c5450edb06c0f67fc76fe135964ae43",
	  "47584fdb6975c06cc7b48fa71b2bb7952fa999b15ea4bfd50d444c33323afc09",
	  "0bb56ef4d47a008cd24d650f46ee7e8fabb197b9ae8d810afadd4064680b2f09" },
};

static void mac_case_name(const struct mac_case *c, char *desc)
{
	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "vector %td", c - mac_cases);
}

KUNIT_ARRAY_PARAM(mac, mac_cases, mac_case_name);

static void decode(struct kunit *test, u8 *out, const char *hex)
{
	KUNIT_ASSERT_EQ(test, hex2bin(out, hex, strlen(hex) / 2), 0);
}

static void known_answer(struct kunit *test)
{
	const struct mac_case *c = test->param_value;
	struct deepcover_mac_origin origin = {
		.manid = cpu_to_le16(c->manid), .page = c->page, .detail = c->block,
	};
	struct deepcover_key key = {
		.binding_page = c->page, .i2c_derivation = c->kind == I2C_SECRET,
	};
	char hex[2 * DEEPCOVER_MAC_SIZE + 1] = { };
	struct deepcover_write_message write;
	struct deepcover_page_message page;
	u8 mac[DEEPCOVER_MAC_SIZE];

	decode(test, key.secret, c->secret);
	decode(test, origin.id, c->kind == ANONYMOUS ? "ffffffffffffffff" : c->id);

	if (c->kind == BLOCK || c->kind == PROTECTION) {
		write.origin = origin;
		decode(test, write.old, c->old);
		decode(test, write.new, c->new);
		if (c->kind == PROTECTION)
			deepcover_protection_message(&write, write.old[0], write.new[0]);
		deepcover_write_mac(key.secret, &write, mac);
	} else if (c->kind == RF_SECRET || c->kind == I2C_SECRET) {
		decode(test, key.binding, c->old);
		decode(test, key.partial, c->new);
		deepcover_derivation_message(&page, &key, origin.id, c->manid);
		deepcover_page_mac(key.secret, &page, mac);
	} else {
		page.origin = origin;
		decode(test, page.data, c->old);
		decode(test, page.scratchpad, c->new);
		deepcover_page_mac(key.secret, &page, mac);
	}

	bin2hex(hex, mac, sizeof(mac));
	KUNIT_EXPECT_STREQ(test, &hex[0], c->result);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(known_answer, mac_gen_params),
	{ }
};

static struct kunit_suite mac_suite = {
	.name = "deepcover-mac",
	.test_cases = cases,
};

kunit_test_suite(mac_suite);

MODULE_DESCRIPTION("Tests of the MAX6624x MAC");
MODULE_LICENSE("GPL");
