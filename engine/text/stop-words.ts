/**
 * Each language's articles, pronouns, prepositions, conjunctions and auxiliary verbs. They decide
 * which entries a document has, so changing a list needs a new `textIndexVersion`.
 */
export const stopWords: Readonly<Record<string, string>> = {
  danish: `af alle at blev da de dem den denne der det dette dig din du efter eller en er et for fra
    ham han hans har havde hun hvad hvis hvor i ikke jeg man med men mig min når og om op os over på
    sig sin skal som til ud var vi vil være`,
  dutch: `aan al als bij dan dat de deze die dit door een en er had heb hebben heeft hem het hij hun
    ik in is je maar me met mij mijn na naar niet nog of om ons ook op over te tot u uit van voor
    waren was wat we werd wie wij wordt ze zich zij zijn zo`,
  english: `a an the this that these those all any both each few more most other some such no own same
    i me my myself we our ours ourselves you your yours yourself yourselves he him his himself
    she her hers herself it its itself they them their theirs themselves
    what which who whom when where why how here there then once again further only so too very not
    am is are was were be been being have has had having do does did doing
    would should could ought cannot
    and but if or nor because as until while than
    about above after against at before below between by down during for from in into of off on out
    over through to under up with
    i'm i've i'd i'll we're we've we'd we'll you're you've you'd you'll he's he'd he'll she's she'd
    she'll it's they're they've they'd they'll let's that's who's what's here's there's when's
    where's why's how's isn't aren't wasn't weren't hasn't haven't hadn't doesn't don't didn't won't
    wouldn't shan't shouldn't can't couldn't mustn't`,
  finnish: `ei en et että he hän ja jo joka jos kanssa koska kuin kun me mikä minä mitä mutta ne niin
    nyt nämä ole olen oli olivat olla on ovat se sekä sen sinä tai te tuo tämä vaan vai`,
  french: `à a ai au aux avec avait c ce ces cet cette d dans de des du elle elles en es est et été
    étaient était eux il ils j je l la le les leur lui m ma mais me mes moi mon n ne nos notre nous
    on ont ou par pas pour qu que qui sa se ses son sont suis sur t ta te tes toi ton tu un une vos
    votre vous y`,
  german: `aber als am an auch auf aus bei bin bis bist da das dass dem den der des die dies diese
    doch du durch ein eine einem einen einer eines er es für haben hat hatte ich ihm ihn ihr ihre im
    in ist mein mich mir mit nach nicht noch nur ob oder sein seine sich sie sind so über um und uns
    unter vom von vor war waren was wenn werden wie wir wird zu zum zur`,
  hungarian: `a aki ami az azt csak de egy el én és ez ezt fel ha hogy is ki között le már meg még
    mert mi mint nem ő ők pedig sem te ti után vagy van vannak volt`,
  italian: `a ad agli ai al alla alle anche che chi ci come con da dal dalla degli dei del dell della
    delle di e è ed era gli ha hanno ho i il in io l la le lei lo loro lui ma mi mio ne nei nel nella
    noi non o per più quella quello questa questo se si sono su sua sul suo ti tra tu un una uno voi`,
  norwegian: `at av ble da de deg dem den denne der det dette din du eller en er et etter for fra
    hadde han hans har hun hva hvis hvor i ikke jeg med meg men min når og om opp oss over på seg sin
    skal som til ut var ved vi vil være å`,
  portuguese: `a à ao aos as com como da das de do dos e é ela elas ele eles em entre era essa esse
    esta está este eu foi há isso isto já lhe mais mas me meu minha na não nas no nos nós o os ou
    para pela pelo por quando que quem são se sem seu sua também te tem tu um uma você`,
  romanian: `a acea această acel acest ai al ale am ar au ca că care ce cu dacă dar de din după ea ei
    el ele este eu fi fost iar în între la le lor lui mai ne noi nu o pe pentru prin sau să se şi și
    sunt tu un unei unui voi`,
  russian: `а без бы был была были было быть в во вот вы где да для до его ее её если есть же за и из
    или им их к как когда кто ли меня мне мы на над не нет ни но о об он она они оно от по под при с
    со так там то ты у уже что чтобы эти это этот я`,
  spanish: `a al como con cuando de del desde donde e el él ella ellas ellos en entre era es esa ese
    eso esta está este esto fue ha han hasta hay la las le les lo los más me mi muy ni no nos
    nosotros o para pero por porque que qué quien se si sin sobre son su sus te tu tú un una uno unos
    y ya yo`,
  swedish: `att av blev de dem den denna det detta dig din du där då efter eller en ett från för hade
    han hans har hon hur här i inte jag man med men mig min ni när och om oss på sig sin som så till
    under upp ut vad var vara vi vid är över`,
  turkish: `ama ben bir biz bu çünkü da daha de diye en gibi hem hep her için ile ise kadar ki kim mı
    mi mu mü nasıl ne neden o onlar sen siz şey şu ve veya ya yani`,
};
